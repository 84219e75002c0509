//! Which free names an agent uses as channels.

use crate::calculus::{Agent, Form, Name, Program};
use crate::limits::{self, Decided};
use rustc_hash::FxHashSet;

/// Whether the free `name` is written as the subject of a prefix, in `agent` or in a definition that it is passed to.
pub fn is_subject(program: &Program, agent: &Agent, name: Name) -> Decided<bool> {
    let (mut pending, mut seen, mut found) = (vec![(agent, name)], FxHashSet::default(), false);
    while let Some((body, name)) = pending.pop().filter(|_| !found) {
        limits::checkpoint()?;
        body.walk(&mut |part, _| {
            match part.form() {
                Form::Input { subject, .. } | Form::Output { subject, .. } => {
                    found |= subject.as_name() == Some(name)
                }
                Form::Call(call) => {
                    let Some((body, arguments)) = program.unfold(call) else { return false };
                    let passed =
                        body.free_names().iter().filter(|own| arguments.value(**own).as_name() == Some(name));
                    pending
                        .extend(passed.filter(|own| seen.insert((call.name, **own))).map(|own| (body, *own)));
                }
                _ => {}
            }
            !found && !part.form().binders().contains(&name)
        });
    }
    Ok(found)
}
