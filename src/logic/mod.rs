//! Modal logic: formulas, model checking, and the paths that explain a verdict.

mod checking;
mod definitions;
mod evaluation;
mod formula;
mod graph;
mod ground;
mod matching;
mod path;
mod print;
mod protocol;
mod safety;

pub use checking::{Satisfaction, check, start_game};
pub use definitions::{FormulaDefinition, FormulaError, Formulas};
pub use evaluation::Evaluation;
pub use formula::{Actions, Fixpoint, Formula, Modality, Quantifier, Temporal, wildcard};
pub use graph::{Graph, Part};
pub use ground::{run_through, satisfies};
pub use path::{Claim, Ending, Stride, Witness};
