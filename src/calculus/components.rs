//! An agent as the parallel components that a reader sees in it.

use super::{Agent, Form, Name, Nominal};

/// With fewer components than this, an agent is shown whole.
const MANY: usize = 3;

impl Agent {
    /// The restricted names, and what stands side by side beneath them.
    fn components(&self) -> (Vec<Name>, Vec<Agent>) {
        let (mut names, mut parts, mut pending) = (Vec::new(), Vec::new(), vec![self.readable()]);
        while let Some(agent) = pending.pop() {
            match agent.form() {
                Form::Nil => {}
                Form::Restrict(bound, body) => {
                    names.extend(bound);
                    pending.push(body.clone());
                }
                Form::Parallel(inner) => pending.extend(inner.iter().rev().cloned()),
                _ => parts.push(agent),
            }
        }
        (names, parts)
    }

    /// The components that `before` did not have, if it is large and keeps some of its own.
    pub fn changed_from(&self, before: &Agent) -> Option<Agent> {
        let ((old_names, mut old), (mut names, mut parts)) = (before.components(), self.components());
        let count = old.len();
        parts.retain(|part| match old.iter().position(|other| other.shape() == part.shape()) {
            Some(index) => {
                old.swap_remove(index);
                false
            }
            None => true,
        });
        names.retain(|name| !old_names.contains(name) && parts.mentions(*name));
        // A step that changes nothing would look like one that ends a component.
        let is_loop = old.is_empty() && parts.is_empty();
        (count >= MANY && old.len() < count && !is_loop)
            .then(|| Agent::restrict(names, Agent::parallel(parts)))
    }
}

#[cfg(test)]
mod tests {
    use crate::properties::pi_agent as agent;

    fn changed(before: &str, after: &str) -> Option<String> {
        agent(after).changed_from(&agent(before)).map(|agent| agent.to_string())
    }

    #[test]
    fn only_the_components_that_moved_are_kept() {
        assert_eq!(changed("(new m)(a.'m | m.b | c)", "(new m)('m | m.b | c)").unwrap(), "'m");
        assert_eq!(changed("a | b | c", "a | c").unwrap(), "0");
        assert_eq!(
            changed("a.(new k)('k | k) | b | c", "(new k)('k | k) | b | c").unwrap(),
            "(new k)('k | k)"
        );
        assert_eq!(changed("a.b | b | c", "b | b | c").unwrap(), "b");
    }

    #[test]
    fn a_small_agent_or_one_that_stays_the_same_is_shown_whole() {
        assert_eq!(changed("a.b | c", "b | c"), None);
        assert_eq!(changed("!a | b | c", "!a | b | c"), None);
    }
}
