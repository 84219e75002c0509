//! Making one atom follow from one frame, by calling on each theory in turn.

use super::context::Context;
use super::search::{Flow, Next, Search, State};
use crate::calculus::{Atom, Frame, Names, Nominal, Substitute, Substitution, Term};

impl<'a> Context<'a> {
    /// Makes `atom` follow from `frame`. `identities` asks also for the solutions in which two different
    /// terms of the observer's are equal only under this frame.
    pub fn entail(
        search: &'a Search<'a>,
        frame: &'a Frame,
        atom: &Atom,
        mut state: State,
        identities: bool,
        next: Next,
    ) -> Flow {
        let mut context = Self::bare(search, &frame.bound);
        let definitions = context.read(frame, &state)?;
        let given = state.resolve_atom(atom);
        let numerals = context.links.iter().filter_map(|link| match link {
            (Term::Name(name), value @ Term::Int(_)) | (value @ Term::Int(_), Term::Name(name)) => {
                Some((*name, value.clone()))
            }
            _ => None,
        });
        let mut atom = given.substitute(&definitions.then(&numerals.collect()));
        let secretive = !context.aliases.is_empty()
            || (context.is_secret(&atom) && context.theory.may_collapse())
            || context.links.iter().any(|(l, r)| context.is_secret(l) || context.is_secret(r));
        if context.asserting
            && !search.instance.signature.functions.is_empty()
            && (secretive || context.facts.iter().any(|fact| context.is_secret(fact)))
        {
            search.doubt("the observer may assert equations about terms with secrets in them, which is outside what is decided");
        }
        if context.aliases.is_empty() {
            return context.prove(&atom, state, next);
        }
        if context.asserting && !context.is_secret(&given) {
            Self::bare(search, &frame.bound).prove(&given, state.clone(), next)?;
        }
        // Each variable now stands for a term of the observer's, and a local twin for its value.
        let mut names: Names = atom.names();
        context.each_term(&mut |term| names.extend(term.names()));
        names.retain(|name| context.is_variable(*name) && !state.is_integer(&(*name).into()));
        let mut twins = Substitution::default();
        for name in names {
            let twin = state.new_local();
            state.deductions.push((name, twin.into()));
            twins.insert(name, twin.into());
        }
        for alias in &mut context.aliases {
            alias.inputs =
                alias.value.names().into_iter().filter(|name| twins.get(*name).is_some()).collect();
        }
        context.each_term(&mut |term| *term = term.substitute(&twins));
        atom = atom.substitute(&twins);
        context.prove(&atom, state, &mut |state| context.deduce_pending(state, identities, next))
    }
}
