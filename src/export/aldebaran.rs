//! An explicit system as an Aldebaran `.aut` file, for mCRL2 or CADP.

use crate::calculus::{Action, Name, Nominal, Substitute, Substitution, Term};
use crate::space::{Label, Labels, Lts, System};
use rustc_hash::FxHashMap;
use std::fmt::Write;

/// The format has no comments, so blanks after the header tell our files from those of other tools.
const MARK: &str = ")   \n";

pub(super) fn is_ours(text: &str) -> bool {
    text.starts_with("des (0, ")
        && text.split_inclusive('\n').next().is_some_and(|header| header.ends_with(MARK))
}

/// State 0 is the initial one.
pub fn aldebaran(lts: &Lts, labels: &Labels) -> String {
    let mut text = format!("des (0, {}, {}{MARK}", lts.edge_count(), lts.state_count());
    let mut spelt: FxHashMap<Label, String> = FxHashMap::default();
    for (from, edge) in lts.edges() {
        let label = spelt.entry(edge.label).or_insert_with(|| spelling(&labels.deed(edge.label).action));
        writeln!(text, "({from},\"{label}\",{})", edge.to).ok();
    }
    text
}

fn spelling(action: &Action) -> String {
    // A received or opened name is #0, #1, … by age, which no free name can be.
    let by_age = |name: Name| Some((name, Name::new(&format!("#{}", System::age(name)?)).into()));
    let action = action.substitute(&action.names().into_iter().filter_map(by_age).collect::<Substitution>());
    let text = action.to_string().replace('"', "");
    let escape = |c: char| if c.is_ascii() { c.to_string() } else { c.escape_unicode().to_string() };
    match (&action, text.as_str()) {
        // These would be read as a silent step, or as an output.
        (Action::Input { .. }, "i" | "tau") => text + "()",
        (Action::Input { subject: Term::Name(_), .. }, _) if text.starts_with('\'') => {
            "\\u{27}".to_owned() + &text[1..].chars().map(escape).collect::<String>()
        }
        _ => text.chars().map(escape).collect(),
    }
}
