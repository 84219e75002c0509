//! The third answer, and the connectives that pass it on.

use super::{CASES, checkpoint};
use std::time::Duration;

/// Why there is no answer. Whatever rests on it has no answer either.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unknown {
    #[error("interrupted")]
    Interrupted,
    #[error("the time limit of {} s was reached (see :set time)", .0.as_secs_f64())]
    Time(Duration),
    /// A bound on sizes, steps or memory. A larger one might give an answer.
    #[error("{0}")]
    Limit(String),
    /// The question lies outside what the procedures decide.
    #[error("{0}")]
    Fragment(String),
    /// Two parts of psi-repl contradict each other, so neither is believed.
    #[error("{0}")]
    Disagreement(String),
}

impl Unknown {
    pub fn fragment(reason: impl Into<String>) -> Self {
        Self::Fragment(reason.into())
    }

    pub fn disagreement(reason: impl Into<String>) -> Self {
        Self::Disagreement(reason.into())
    }

    pub fn limit(bound: usize, what: &str) -> Self {
        Self::Limit(format!("the limit of {bound} {what} was reached"))
    }

    pub fn self_definition() -> Self {
        Self::fragment(
            "the verdict depends on a substitution that would define an alias by itself in one of the agents",
        )
    }

    pub fn many_cases() -> Self {
        Self::limit(CASES, "cases for the values of one transition")
    }

    pub fn many_components() -> Self {
        Self::limit(super::COMPONENTS, "parallel components in one state")
    }

    pub fn overflow() -> Self {
        Self::limit(64, "bits on an integer")
    }
}

/// An answer, or the reason why there is none.
pub type Decided<T> = Result<T, Unknown>;

/// Whether some item passes the test. A yes for one outweighs an unknown for another.
pub fn any<I: IntoIterator>(items: I, mut test: impl FnMut(I::Item) -> Decided<bool>) -> Decided<bool> {
    let mut answer = Ok(false);
    for item in items {
        match test(item) {
            Ok(true) => return Ok(true),
            Ok(false) => {}
            Err(unknown) => {
                checkpoint()?;
                answer = answer.and(Err(unknown));
            }
        }
    }
    answer
}

/// Whether every item passes the test. A no for one outweighs an unknown for another.
pub fn all<I: IntoIterator>(items: I, mut test: impl FnMut(I::Item) -> Decided<bool>) -> Decided<bool> {
    any(items, |item| test(item).map(|passes| !passes)).map(|fails| !fails)
}
