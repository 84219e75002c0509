//! Solving a constraint: try holes for its variables, and go on with whatever refinement could make it true.

use super::claims::{Block, Claim, Claims, Variable, opened};
use super::terms::Kinds;
use super::{Base, Bindings, Cases, Id, Node, Refinement, Terms, spelling};
use crate::calculus::{Constraint, Name, Names, Substitute, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::solver::formula::Emit;
use crate::solver::search::{Flow, Stop};
use crate::solver::{Solution, Solver};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A claim is not known to have the truth value that is wanted.
#[derive(Default)]
pub(super) struct Failure {
    /// Wherever it has that value, the recipes are an instance of one of these.
    pub refinements: Vec<Refinement>,
    /// Why that may not be so.
    pub doubt: Option<Unknown>,
    /// The refinements give one recipe for each value, and stand for all other spellings of it.
    pub is_loose: bool,
}

/// The cases of one block. `==` and `#` see how a recipe is spelt, so those in which that is arbitrary are kept apart.
struct Trials {
    exact: Cases,
    loose: Cases,
    doubt: Option<Unknown>,
}

pub(super) struct Search {
    pub terms: Terms,
    pub claims: Rc<Claims>,
    /// A recipe for each variable, which outside its block is just its slot.
    pub recipes: Vec<Id>,
    /// Other spellings of the `recipes` will not be tried.
    pub is_loose: bool,
    empty: Rc<Base>,
    longer: FxHashMap<(*const Base, Option<Id>), Rc<Base>>,
    steps: usize,
}

/// A frame under the recipes at hand.
pub(super) struct Values {
    /// An undefined one is left as it stands.
    pub terms: Vec<Id>,
    pub misses: Vec<Bindings>,
}

impl Solver {
    /// As `search`, for an instance that has only terms and aliases.
    pub(in crate::solver) fn search_by_knowledge(&self, constraint: &Constraint, emit: Emit) -> Flow {
        let mut variables = Names::new();
        let flow = self.search_recipes(constraint, &mut variables, emit);
        if !matches!(&flow, Err(Stop::Unknown(doubt)) if *doubt == spelling::doubt()) {
            return flow;
        }
        // This may find a solution, but cannot show that there is no other.
        let detours = spelling::detours(&self.instance, constraint, &variables);
        self.search_recipes(&constraint.substitute(&detours), &mut Names::new(), &mut |found| {
            let value = |name: &Name| (*name, detours.value(*name).substitute(&found.substitution));
            emit(Solution { substitution: variables.iter().map(value).collect(), ..Solution::default() })
        })?;
        flow
    }

    /// `variables` gets the names that a solution may replace.
    fn search_recipes(&self, constraint: &Constraint, variables: &mut Names, emit: Emit) -> Flow {
        let mut terms = Terms::new(&self.instance)?;
        let (claims, block) = Claims::of(&mut terms, &self.instance, constraint)?;
        variables.extend(block.slots.iter().map(|slot| claims.variables[*slot].name));
        let recipes = (0..claims.variables.len() as u32).map(|slot| terms.intern(Node::Slot(slot))).collect();
        let empty = Base::empty(&mut terms)?;
        let mut search = Search {
            terms,
            claims: claims.into(),
            recipes,
            is_loose: false,
            empty,
            longer: FxHashMap::default(),
            steps: self.steps,
        };
        let mut trials = search.trials(&block);
        trials.doubt = self
            .instance
            .not_subterm_convergent()
            .or_else(|| self.instance.outside_the_applied_class())
            .map(Unknown::fragment);
        while search.next_witness(&block, &mut trials, false)? {
            let solution = search.solution(&block);
            match self.satisfies_without_quantifiers(&solution, constraint)? {
                true => emit(solution)?,
                false => {
                    trials.doubt = trials.doubt.or(Some(Unknown::disagreement(
                        "a solution was found, but plain entailment does not confirm it",
                    )))
                }
            }
        }
        trials
            .doubt
            .filter(|_| !block.slots.is_empty() || constraint.has_quantifier())
            .map_or(Ok(()), |doubt| Err(doubt.into()))
    }

    /// Checking `exists` would only ask this same search again.
    fn satisfies_without_quantifiers(&self, solution: &Solution, constraint: &Constraint) -> Decided<bool> {
        self.satisfies(
            solution,
            &Constraint::all(constraint.conjuncts().iter().filter(|part| !part.has_quantifier()).cloned()),
        )
    }
}

impl Failure {
    fn loosens(&self) -> bool {
        self.is_loose && !self.refinements.is_empty()
    }
}

impl Trials {
    /// With whether they are exact.
    fn next(&mut self) -> Option<(Vec<Id>, bool)> {
        self.exact.next().map(|recipes| (recipes, true)).or_else(|| Some((self.loose.next()?, false)))
    }
}

impl Claim {
    fn is_quantified(&self) -> bool {
        match self {
            Self::Not(inner) => inner.is_quantified(),
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::is_quantified),
            other => matches!(other, Self::Exists(_)),
        }
    }
}

impl Search {
    fn trials(&mut self, block: &Block) -> Trials {
        let times = || block.slots.iter().map(|slot| self.claims.variables[*slot].time);
        let [exact, mut loose] = [(); 2].map(|()| Cases::new(&mut self.terms, block.depth, times()));
        // Bare holes stand for every spelling.
        loose.next();
        Trials { exact, loose, doubt: None }
    }

    /// Leaves the witness among the `recipes`. `is_loose` says so of the outer blocks' recipes.
    fn next_witness(&mut self, block: &Block, trials: &mut Trials, is_loose: bool) -> Decided<bool> {
        while let Some((recipes, is_exact)) = trials.next() {
            limits::checkpoint()?;
            self.is_loose = is_loose || !is_exact;
            self.steps = self
                .steps
                .checked_sub(1)
                .ok_or_else(|| Unknown::limit(limits::SOLVER_STEPS, "solver steps"))?;
            block.slots.iter().zip(&recipes).for_each(|(slot, recipe)| self.recipes[*slot] = *recipe);
            let Some(failure) = self.failure(&block.body, true)? else { return Ok(true) };
            let cases = if is_exact && !failure.is_loose { &mut trials.exact } else { &mut trials.loose };
            cases.refine(&mut self.terms, &recipes, failure.refinements);
            trials.doubt = trials.doubt.take().or(failure.doubt);
        }
        Ok(false)
    }

    /// A hole that is a variable's whole recipe is called after that variable.
    fn solution(&self, block: &Block) -> Solution {
        let variables =
            || block.slots.iter().map(|slot| (self.claims.variables[*slot].name, self.recipes[*slot]));
        let mut names: FxHashMap<Node, Name> = variables()
            .rev()
            .filter(|(_, recipe)| self.terms.hole(*recipe).is_some())
            .map(|(name, hole)| (self.terms.node(hole).clone(), name))
            .collect();
        let mut name = |leaf: &Node| match leaf {
            Node::Alias(place) => self.claims.aliases[*place as usize],
            other => *names.entry(other.clone()).or_insert_with(|| Name::new("n").fresh()),
        };
        let substitution: Substitution =
            variables().map(|(variable, recipe)| (variable, self.terms.export(recipe, &mut name))).collect();
        Solution { substitution, ..Solution::default() }
    }

    /// `None` if the claim certainly has the `wanted` value.
    fn failure(&mut self, claim: &Claim, wanted: bool) -> Decided<Option<Failure>> {
        match claim {
            Claim::Truth(value) => Ok((*value != wanted).then(Failure::default)),
            Claim::Not(inner) => self.failure(inner, !wanted),
            Claim::All(parts) | Claim::Any(parts) if matches!(claim, Claim::All(_)) == wanted => {
                self.each(parts, wanted)
            }
            Claim::All(parts) | Claim::Any(parts) => self.some(parts, wanted),
            Claim::Equal(frame, sides) => self.equal(*frame, *sides, wanted),
            Claim::Identical(frame, sides) => {
                let failure = self.identical(*frame, *sides, wanted)?;
                let looks = if sides[0] == sides[1] { &[][..] } else { sides };
                Ok(failure.map(|failure| self.doubting_the_spelling(failure, looks, |_| true)))
            }
            Claim::Without(name, terms) => {
                let (failure, own) = (self.without(*name, terms, wanted), self.terms.node(*name));
                // However it is spelt, a recipe holds no alias that comes after its time.
                let may_hold = |variable: &Variable| {
                    variable.is_tangled || !matches!(own, Node::Alias(place) if *place >= variable.time)
                };
                Ok(failure.map(|failure| self.doubting_the_spelling(failure, terms, may_hold)))
            }
            Claim::Exists(block) => self.exists(block, wanted),
        }
    }

    /// Every part must come right, so it is enough to follow up one that fails.
    fn each(&mut self, parts: &[Claim], wanted: bool) -> Decided<Option<Failure>> {
        let mut best: Option<Failure> = None;
        let cost =
            |failure: &Failure| (failure.doubt.is_some(), failure.loosens(), failure.refinements.len());
        for quantified in [false, true] {
            for part in parts.iter().filter(|part| part.is_quantified() == quantified) {
                if best
                    .as_ref()
                    .is_some_and(|best| best.doubt.is_none() && (quantified || best.refinements.is_empty()))
                {
                    return Ok(best);
                }
                best = best.into_iter().chain(self.failure(part, wanted)?).min_by_key(cost);
            }
        }
        Ok(best)
    }

    fn some(&mut self, parts: &[Claim], wanted: bool) -> Decided<Option<Failure>> {
        let mut all = Failure::default();
        for part in parts {
            let Some(failure) = self.failure(part, wanted)? else { return Ok(None) };
            all.is_loose |= failure.loosens();
            all.refinements.extend(failure.refinements);
            all.doubt = all.doubt.or(failure.doubt);
        }
        Ok(Some(all))
    }

    fn exists(&mut self, block: &Block, wanted: bool) -> Decided<Option<Failure>> {
        let (mut trials, is_loose) = (self.trials(block), self.is_loose);
        // That there is no witness need be shown only for the outer recipes as they are spelt.
        let is_found = self.next_witness(block, &mut trials, is_loose && wanted)?;
        self.is_loose = is_loose;
        let Trials { exact, loose, doubt } = trials;
        let failure = match (is_found, wanted) {
            (true, true) => None,
            (false, true) => Some(Failure {
                is_loose: !loose.outer.is_empty(),
                refinements: exact.outer.into_iter().chain(loose.outer).collect(),
                doubt,
            }),
            (false, false) => doubt.map(|doubt| Failure { doubt: Some(doubt), ..Failure::default() }),
            // This witness must fail, with its holes standing for new names.
            (true, false) => {
                let mut failure = self.failure(&block.body, false)?.unwrap_or_default();
                failure
                    .refinements
                    .retain(|refinement| refinement.before(&self.terms, block.depth) == *refinement);
                Some(failure)
            }
        };
        block.slots.iter().for_each(|slot| self.recipes[*slot] = self.terms.intern(Node::Slot(*slot as u32)));
        Ok(failure)
    }

    /// `term` with each variable's recipe, and in that each alias's value.
    pub(super) fn under(&mut self, values: &[Id], term: Id) -> Id {
        let filled = self.terms.fill(term, &self.recipes);
        self.terms.replace(filled, Kinds::ALIAS, &mut |terms, leaf| match *terms.node(leaf) {
            Node::Alias(place) => {
                values.get(place as usize).copied().unwrap_or_else(|| terms.intern(opened(place)))
            }
            _ => leaf,
        })
    }

    /// Of at most `most` aliases.
    pub(super) fn values(&mut self, frame: usize, most: usize) -> Decided<Values> {
        let mut values = Values { terms: Vec::new(), misses: Vec::new() };
        for written in self.claims.clone().frames[frame].iter().take(most) {
            let term = self.under(&values.terms, *written);
            values.terms.push(self.terms.evaluate(term, &mut values.misses)?.unwrap_or(term));
        }
        Ok(values)
    }

    /// `None` if it depends on the variables of some other block.
    pub(super) fn prefix(&mut self, frame: usize, time: u32) -> Decided<Option<Rc<Base>>> {
        let values = self.values(frame, time as usize)?.terms;
        values
            .iter()
            .all(|value| !self.terms.has(*value, Kinds::SLOT))
            .then(|| self.base(&values))
            .transpose()
    }

    pub(super) fn base(&mut self, values: &[Id]) -> Decided<Rc<Base>> {
        let mut base = self.empty.clone();
        for term in values {
            let key = (Rc::as_ptr(&base), self.terms.value(*term));
            base = match self.longer.get(&key) {
                Some(known) => known.clone(),
                None => {
                    let longer = base.with(&mut self.terms, key.1)?;
                    self.longer.entry(key).or_insert(longer).clone()
                }
            };
        }
        Ok(base)
    }
}
