//! Finding instances in the user's prelude folder and in the built-in one. Both hold ordinary scripts.

use super::Error;
use super::error::{Fault, Outcome};
use crate::host;
use crate::instance::{Declaration, Instance};
use crate::syntax::{self, InstanceBlock, Source, Statement};
use include_dir::{Dir, include_dir};
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/prelude");

/// The instance that `prelude/default.txt` names.
pub(super) fn default_instance() -> Instance {
    let name =
        BUILT_IN.get_file("default.txt").and_then(|file| file.contents_utf8()).unwrap_or_default().trim();
    find(None, name, &mut Vec::new())
        .ok()
        .flatten()
        .map_or_else(|| Instance::empty(name.into()), |(instance, _)| instance)
}

/// Whether its name alone selects it on any machine.
pub(super) fn is_built_in(instance: &Instance) -> bool {
    matches!(find(None, &instance.name, &mut Vec::new()), Ok(Some((built_in, _))) if built_in.declarations == instance.declarations)
}

/// The built-in instance with just these declarations, and its comment.
pub(super) fn declaring(declarations: &[Declaration]) -> Option<(Instance, String)> {
    let mut all = names(None).into_iter().filter_map(|name| find(None, &name, &mut Vec::new()).ok()?);
    all.find(|(instance, _)| instance.declarations == declarations)
}

fn built_in_script(name: &str) -> Option<Source> {
    let file = BUILT_IN.get_file(format!("{name}.psi"))?;
    Some(Source::new(format!("prelude/{name}.psi"), file.contents_utf8()?))
}

/// The scripts called `name`: the user's, then the built-in one.
pub(super) fn scripts(folder: Option<&Path>, name: &str) -> Result<Vec<Source>, String> {
    let own =
        folder.map(|folder| folder.join(format!("{name}.psi"))).filter(|path| host::files().is_file(path));
    Ok(own
        .map(|path| Source::from_file(&path))
        .transpose()?
        .into_iter()
        .chain(built_in_script(name))
        .collect())
}

pub(super) fn names(folder: Option<&Path>) -> BTreeSet<String> {
    let own = folder.into_iter().flat_map(|folder| host::files().list(folder));
    let paths = own.chain(BUILT_IN.files().map(|file| file.path().to_owned()));
    let scripts = paths.filter(|path| path.extension().is_some_and(|extension| extension == "psi"));
    scripts.filter_map(|path| Some(path.file_stem()?.to_str()?.to_owned())).collect()
}

/// The instance `name` from the script of that name, with its comment. `open` holds the scripts that are
/// being read, so that the user's may extend the built-in one that it hides.
pub(super) fn find(
    folder: Option<&Path>,
    name: &str,
    open: &mut Vec<String>,
) -> Outcome<Option<(Instance, String)>> {
    let Some(source) =
        scripts(folder, name).map_err(Fault::new)?.into_iter().find(|source| !open.contains(&source.name))
    else {
        return Ok(None);
    };
    open.push(source.name.clone());
    let source = Arc::new(source);
    let in_script = |diagnostic| Fault::Elsewhere(Error::new(diagnostic, &source));
    let mut declared: Vec<(Instance, String)> = Vec::new();
    for span in syntax::statements(&source.text)
        .into_iter()
        .filter(|span| source.text[span.clone()].starts_with("instance"))
    {
        if let Statement::Instance(block) =
            syntax::parse(&source.text, span.clone(), &Instance::empty(name.into())).map_err(in_script)?
        {
            let parent =
                |parent: &str| match declared.iter().rev().find(|(instance, _)| instance.name == parent) {
                    Some((instance, _)) => Ok(Some(instance.clone())),
                    None => Ok(find(folder, parent, open)?.map(|(instance, _)| instance)),
                };
            let instance = resolve(&block, parent)
                .map_err(|fault| Fault::Elsewhere(fault.located(&source, span.clone())))?;
            declared.push((instance, comment_before(&source.text, span.start)));
        }
    }
    open.pop();
    Ok(declared.into_iter().rev().find(|(instance, _)| instance.name == name))
}

pub(super) fn resolve(
    block: &InstanceBlock,
    find: impl FnOnce(&str) -> Outcome<Option<Instance>>,
) -> Outcome<Instance> {
    let missing = |name: &syntax::Spanned<_>| {
        Fault::at(&name.span, format!("there is no instance {}", name.value)).help(":instances lists them")
    };
    let parent =
        block.parent.as_ref().map(|name| find(&name.value)?.ok_or_else(|| missing(name))).transpose()?;
    Ok(syntax::resolve_instance(block, parent.as_ref())?)
}

/// The comment lines directly above `offset`.
pub(super) fn comment_before(text: &str, offset: usize) -> String {
    let above = text[..offset].trim_end_matches([' ', '\t']).lines().rev();
    let mut lines: Vec<&str> =
        above.map_while(|line| line.trim().strip_prefix("--")).map(str::trim).collect();
    lines.reverse();
    lines.join(" ")
}
