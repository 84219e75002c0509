//! What the observer can build from aliases and public names.
//!
//! A value is either composed by a function from values that can be built, or taken out of an alias by a
//! chain of rewrite steps whose other arguments can be built. With subterm-convergent equations such a chain
//! only ever descends, so there are finitely many. A value that is still a variable needs no work: any
//! public name will do.
//!
//! An alias may hold what an agent made of the observer's own terms. Those are built before the alias is
//! used, and never from it. Whatever is then still a variable in it is the observer's already.

use super::context::{Alias, Context};
use super::search::{Flow, Next, State, new_variable};
use crate::calculus::{Name, Nominal, Term};
use crate::instance::Rewrite;

/// The values being built, of which the current one is a part. None can be needed to build itself.
struct Wanted<'a> {
    own: Name,
    /// `None` where the terms that an alias was made of are built. They may repeat a value above.
    value: Option<&'a Term>,
    above: Option<&'a Wanted<'a>>,
}

fn chain<'a>(innermost: Option<&'a Wanted<'a>>) -> impl Iterator<Item = &'a Wanted<'a>> {
    std::iter::successors(innermost, |wanted| wanted.above)
}

/// Receives a term of the observer's and its value.
type Found<'a> = &'a mut dyn FnMut(State, &Term, &Term) -> Flow;

struct Observer<'a> {
    context: &'a Context<'a>,
}

impl Context<'_> {
    /// Gives each of the observer's variables a term that has the value that the search settled on.
    pub fn deduce_pending(&self, state: State, identities: bool, next: Next) -> Flow {
        if self.theory.rules.iter().any(|rule| !rule.is_subterm_rule(self.theory)) {
            self.search.doubt("what the observer can build is decided only for subterm-convergent equations");
        }
        let observer = Observer { context: self };
        observer.settle(state, 0, &mut |state| observer.finish(state, identities, next))
    }
}

impl Observer<'_> {
    fn is_open(&self, value: &Term) -> bool {
        value.as_name().is_some_and(|name| self.context.is_variable(name))
    }

    /// Builds every value that is no longer a variable. Doing so may settle others.
    fn settle(&self, state: State, round: usize, next: Next) -> Flow {
        let inputs: Vec<Name> =
            self.context.aliases.iter().flat_map(|alias| &alias.inputs).copied().collect();
        self.settle_inputs(&inputs, None, state, &mut |mut state| {
            let Some((own, value)) = self.take_settled(&mut state, |_, _| true) else { return next(state) };
            let fresh =
                usize::from(!own.is_written() && state.bindings.values().any(|term| term.mentions(own)));
            if self.context.search.too_deep(round / 4) {
                return Ok(());
            }
            self.build(own, &value, None, state, &mut |state| self.settle(state, round + fresh, next))
        })
    }

    /// Builds just the values that are part of `inputs`.
    fn settle_inputs(&self, inputs: &[Name], above: Option<&Wanted>, mut state: State, next: Next) -> Flow {
        let Some((own, value)) = self.take_settled(&mut state, |state, own| is_part(own, inputs, state))
        else {
            return next(state);
        };
        let boundary = Wanted { own, value: None, above };
        self.build(own, &value, Some(&boundary), state, &mut |state| {
            self.settle_inputs(inputs, above, state, next)
        })
    }

    fn take_settled(&self, state: &mut State, wanted: impl Fn(&State, Name) -> bool) -> Option<(Name, Term)> {
        let index = state
            .deductions
            .iter()
            .position(|(own, value)| !self.is_open(&state.resolve(value)) && wanted(state, *own))?;
        Some(state.deductions.remove(index))
    }

    /// Every value is a variable now. The observer may use one term for all that share it, or get at it
    /// through the frame, which other frames can tell apart.
    fn finish(&self, mut state: State, identities: bool, next: Next) -> Flow {
        let open: Vec<(Name, Term)> =
            state.deductions.iter().map(|(own, value)| (*own, state.resolve(value))).collect();
        let (owns, values): (Vec<Term>, Vec<Term>) =
            open.iter().map(|(own, value)| ((*own).into(), value.clone())).unzip();
        state.deductions.clear();
        self.context.unify_all(&owns, &values, state.clone(), next)?;
        for (index, (own, value)) in open.iter().enumerate() {
            let shared = identities && values.iter().filter(|other| *other == value).count() > 1;
            if !shared && value.as_name().and_then(|name| state.sort(name)).is_none() {
                continue;
            }
            let mut state = state.clone();
            state.deductions = [&open[..index], &open[index + 1..]].concat();
            self.analyse(None, None, state, &mut |state, recipe, result| {
                self.context.unify_all(
                    &[(*own).into(), value.clone()],
                    &[recipe.clone(), result.clone()],
                    state,
                    &mut |state| self.settle(state, 0, &mut |state| self.finish(state, false, next)),
                )
            })?;
        }
        Ok(())
    }

    fn build_all(&self, goals: &[(Name, Term)], above: Option<&Wanted>, state: State, next: Next) -> Flow {
        let [(own, value), rest @ ..] = goals else { return next(state) };
        self.build(*own, value, above, state, &mut |state| self.build_all(rest, above, state, next))
    }

    /// Makes `own` a term whose value is `value`.
    fn build(&self, own: Name, value: &Term, above: Option<&Wanted>, mut state: State, next: Next) -> Flow {
        let context = self.context;
        context.search.step()?;
        let value = &state.resolve(value);
        if self.is_open(value) {
            state.deductions.push((own, value.clone()));
            return next(state);
        }
        let values = || chain(above).map_while(|wanted| wanted.value);
        let repeats = values().filter(|wanted| wanted.size() <= value.size()).count();
        if values().any(|wanted| state.resolve(wanted) == *value) || context.search.too_deep(repeats) {
            return Ok(());
        }
        let wanted = Wanted { own, value: Some(value), above };
        if let Term::Apply(function, parts) = value {
            let goals: Vec<(Name, Term)> = parts.iter().map(|part| (new_variable(), part.clone())).collect();
            let composed = Term::apply(*function, goals.iter().map(|(own, _)| (*own).into()));
            context.unify(&own.into(), &composed, state.clone(), &mut |state| {
                self.build_all(&goals, Some(&wanted), state, next)
            })?;
        } else {
            context.unify(&own.into(), value, state.clone(), next)?;
        }
        self.analyse(Some(value), Some(&wanted), state, &mut |state, recipe, result| match self
            .is_open(result)
        {
            // The observer supplied that part itself, and can build it again with no help from this alias.
            true => Ok(()),
            false => context.unify_all(
                &[own.into(), value.clone()],
                &[recipe.clone(), result.clone()],
                state,
                next,
            ),
        })
    }

    /// Everything that can be taken out of an alias, or just what may be `target`.
    fn analyse(&self, target: Option<&Term>, above: Option<&Wanted>, state: State, found: Found) -> Flow {
        let context = self.context;
        for Alias { name, value, inputs } in &context.aliases {
            let value = context.theory.normalise(&state.resolve(value))?;
            let circular = chain(above).any(|wanted| is_part(wanted.own, inputs, &state));
            if !circular && above.is_some_and(|wanted| self.may_smuggle(*name, inputs, wanted.own, &state)) {
                context.search.doubt("an alias may pass on a name that a variable cannot use itself");
            }
            if circular
                || target.is_some_and(|target| {
                    !context.theory.can_rewrite(&value) && !self.may_hold(&value, target)
                })
            {
                continue;
            }
            context.narrow_all(&[value], state.clone(), 0, &mut |state, values| {
                self.settle_inputs(inputs, above, state, &mut |state| {
                    self.descend(&(*name).into(), &values[0], target, above, state, found)
                })
            })?;
        }
        Ok(())
    }

    /// Whether the `inputs` of `alias` may hold a name that `own` may not. Along one run they come first, and so cannot.
    fn may_smuggle(&self, alias: Name, inputs: &[Name], own: Name, state: &State) -> bool {
        let forbidden = |variable: Name| state.forbidden.get(&variable).map_or(&[][..], Vec::as_slice);
        let is_made_of = |name: Name, input: Name| {
            self.context.aliases.iter().any(|own| own.name == name && own.inputs.contains(&input))
        };
        let may_hold = |input: Name, name: Name| {
            !is_made_of(name, input)
                && state.resolve(&input.into()).any_name(|part| {
                    part == name || (self.context.is_variable(part) && !forbidden(part).contains(&name))
                })
        };
        !forbidden(own).contains(&alias)
            && forbidden(own).iter().any(|name| inputs.iter().any(|input| may_hold(*input, *name)))
    }

    fn descend(
        &self,
        recipe: &Term,
        value: &Term,
        target: Option<&Term>,
        above: Option<&Wanted>,
        state: State,
        found: Found,
    ) -> Flow {
        let context = self.context;
        context.search.step()?;
        let value = &state.resolve(value);
        if target.is_some_and(|target| !self.may_hold(value, target)) {
            return Ok(());
        }
        found(state.clone(), recipe, value)?;
        for rule in &context.theory.rules {
            for (path, pattern) in rule.left.positions().into_iter().skip(1) {
                let inside = pattern.subterms().skip(1).any(|part| *part == rule.right);
                if pattern.as_name().is_some() || !same_head(pattern, value) || (target.is_some() && !inside)
                {
                    continue;
                }
                let mut state = state.clone();
                let rule = rule.renamed(|_| state.new_local());
                let (mut goals, mut hole) = (Vec::new(), &rule.left);
                let applied = around(&rule.left, &path, recipe, &mut goals, &mut hole);
                context.unify(hole, value, state, &mut |state| {
                    self.build_all(&goals, above, state, &mut |state| match inside {
                        true if context
                            .search
                            .too_deep(applied.size().saturating_sub(8 * self.frame_size())) =>
                        {
                            Ok(())
                        }
                        true => self.descend(&applied, &rule.right, target, above, state, found),
                        false => self.yield_once(&applied, &rule, state, found),
                    })
                })?;
            }
        }
        Ok(())
    }

    /// A step that takes nothing out still shows that it succeeded.
    fn yield_once(&self, recipe: &Term, rule: &Rewrite, state: State, found: Found) -> Flow {
        self.context.narrow_all(std::slice::from_ref(&rule.right), state, 0, &mut |state, results| {
            let result = state.resolve(&results[0]);
            found(state, recipe, &result)
        })
    }

    fn frame_size(&self) -> usize {
        self.context.aliases.iter().map(|alias| alias.value.size()).sum()
    }

    /// A quick test that rules out most aliases before their keys are sought.
    fn may_hold(&self, value: &Term, target: &Term) -> bool {
        // A pattern that takes its result from deep inside can reach into a value that is still a variable.
        let deep = || {
            self.context.theory.rules.iter().any(|rule| {
                rule.left.positions().iter().any(|(path, part)| path.len() > 2 && **part == rule.right)
            })
        };
        value
            .subterms()
            .any(|part| if self.is_open(part) { part != value && deep() } else { same_head(part, target) })
    }
}

/// Whether `own` is one of `inputs`, or a part that one of them is being built from.
fn is_part(own: Name, inputs: &[Name], state: &State) -> bool {
    inputs.iter().any(|input| *input == own || state.resolve(&(*input).into()).mentions(own))
}

fn same_head(one: &Term, other: &Term) -> bool {
    match (one, other) {
        (Term::Apply(f, _), Term::Apply(g, _)) if f == g => true,
        // Different expressions may be the same integer.
        _ => {
            one == other
                || [one, other].iter().all(|term| term.is_arithmetic() || matches!(term, Term::Int(_)))
        }
    }
}

/// `pattern` with `recipe` at `path`, and a new variable for each argument beside the path. Those are
/// added to `goals`, and `hole` becomes the part that `recipe` replaces.
fn around<'a>(
    pattern: &'a Term,
    path: &[usize],
    recipe: &Term,
    goals: &mut Vec<(Name, Term)>,
    hole: &mut &'a Term,
) -> Term {
    let (Term::Apply(function, arguments), [first, rest @ ..]) = (pattern, path) else {
        *hole = pattern;
        return recipe.clone();
    };
    let mut parts = Vec::new();
    for (index, argument) in arguments.iter().enumerate() {
        parts.push(if index == *first {
            around(argument, rest, recipe, goals, hole)
        } else {
            let own = new_variable();
            goals.push((own, argument.clone()));
            own.into()
        });
    }
    Term::apply(*function, parts)
}
