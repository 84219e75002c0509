//! The stated limits, and the one way in which any computation gives up.

mod room;
mod unknown;
mod watch;

pub use room::{Deep, Scaled, descend, on_large_stack, slowness, term_size};
pub use unknown::{Decided, Unknown, all, any};
pub use watch::{checkpoint, interrupted, limit_memory, remaining, within};

/// Bytes in one file.
pub const FILE_SIZE: usize = 32 << 20;
/// Tokens in one statement.
pub const TOKENS: usize = 1_000_000;
/// Brackets inside each other.
pub const NESTING: usize = 1_000;
/// Prefixes and other forms inside each other.
pub const DEPTH: usize = 60_000;
/// Declarations in one instance.
pub const DECLARATIONS: usize = 500;
/// Arguments of a function or predicate.
pub const ARITY: usize = 100;
/// Scripts that load each other.
pub const LOADS: usize = 50;
/// Bytes of stack, enough for recursion over anything within these limits.
pub const STACK: usize = 1024 << 20;
/// Symbols in one term.
pub const TERM_SIZE: usize = 10_000;
/// Rewrite steps towards one normal form.
pub const REWRITES: usize = 100_000;
/// Prefixes and calls laid open to find one agent's transitions.
pub const UNFOLDING: usize = 200_000;
/// Parallel components in all the derivatives of one agent together.
pub const DERIVATIVES: usize = 30_000_000;
/// What a transition counts for against that limit, besides its components.
pub const TRANSITION_WEIGHT: usize = 100;
/// Ways for all listeners to hear one broadcast, where each has a choice.
pub const AUDIENCES: usize = 1_000;
/// Parallel components of one state in a check.
pub const COMPONENTS: usize = 300;
/// Agents that silent steps may reach from one agent.
pub const SILENT_CLOSURE: usize = 20_000;
/// Received or opened names in one state of an explicit system.
pub const HELD_NAMES: usize = 64;
/// Weak transitions between the classes of an explicit system.
pub const WEAK_TRANSITIONS: usize = 50_000_000;
/// Cases into which a check splits the values for one transition.
pub const CASES: usize = 100;
/// Nodes of one graph with invariants.
pub const TEMPLATES: usize = 1_000;
/// Choices of answers with which a search for invariants is tried.
pub const RETRIES: usize = 12;
/// Parts of one formula, with its definitions spelt out.
pub const FORMULA_SIZE: usize = 100_000;
/// Steps of the solver's search on one question.
pub const SOLVER_STEPS: usize = 300_000;
/// Values that the built-in integer procedure tries on one question.
pub const INTEGER_STEPS: usize = 20_000;
/// Rewrite rules made from the equations of one assertion.
pub const COMPLETION: usize = 500;
/// Ground conditions that one entailment may consider.
pub const HORN_GOALS: usize = 50_000;
