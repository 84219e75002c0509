//! Solving a constraint: try holes for its variables, and go on with whatever refinement could make it true.

use super::bars::outside;
use super::claims::{Block, Claim, Claims, opened, spelt_functions};
use super::padding::Padding;
use super::terms::Kinds;
use super::trials::{Filling, Trial, Trials, first_owner};
use super::{Base, Bindings, Id, Node, Refinement, Terms, spelling};
use crate::calculus::{Constraint, Name, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::solver::formula::Emit;
use crate::solver::search::Flow;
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
}

pub(super) struct Search {
    pub terms: Terms,
    pub claims: Rc<Claims>,
    /// One for each variable, which outside its block is just its slot.
    pub spellings: Vec<Id>,
    /// For the holes of the `spellings`.
    pub fillings: FxHashMap<Id, Filling>,
    /// The `spellings` with their fillings.
    pub recipes: Vec<Id>,
    pub padding: Option<Padding>,
    /// How many more spellings may be guessed.
    pub guesses: usize,
    /// The frames need not be those of one run, so one may define a recipe that another does not.
    pub has_any_frames: bool,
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
    /// As `search_by_knowledge`, with the aliases in one order and no name that is fresh only in some cases.
    pub(super) fn search_recipes(&self, constraint: &Constraint, emit: Emit) -> Flow {
        let mut terms = Terms::new(&self.instance)?;
        let (claims, block) = Claims::of(&mut terms, &self.instance, constraint)?;
        let recipes: Vec<Id> =
            (0..claims.variables.len() as u32).map(|slot| terms.intern(Node::Slot(slot))).collect();
        let (empty, padding) =
            (Base::empty(&mut terms)?, Padding::find(&mut terms, &spelt_functions(constraint)));
        let mut search = Search {
            terms,
            claims: claims.into(),
            spellings: recipes.clone(),
            fillings: FxHashMap::default(),
            recipes,
            padding,
            guesses: spelling::GUESSES,
            has_any_frames: !self.coherent_frames && self.instance.theory.partial,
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
        while search.next_witness(&block, &mut trials)? {
            let solution = search.solution(&block)?;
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
    /// Spellings go first, since each one starts the fillings afresh.
    fn cost(&self, terms: &Terms) -> (bool, bool, usize) {
        let fills = self.refinements.iter().any(|refinement| !refinement.concerns_spellings(terms));
        (self.doubt.is_some(), fills, self.refinements.len())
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
        let times = block.slots.iter().map(|slot| self.claims.variables[*slot].time);
        Trials::new(&mut self.terms, block.depth, times)
    }

    /// Leaves the witness in place.
    fn next_witness(&mut self, block: &Block, trials: &mut Trials) -> Decided<bool> {
        while let Some(trial) = trials.next(&mut self.terms) {
            limits::checkpoint()?;
            self.steps = self
                .steps
                .checked_sub(1)
                .ok_or_else(|| Unknown::limit(limits::SOLVER_STEPS, "solver steps"))?;
            self.adopt(block, trial);
            let Some(mut failure) = self.failure(&block.body, true)? else { return Ok(true) };
            if failure.doubt.as_ref().is_some_and(|doubt| *doubt == spelling::doubt()) {
                self.guess(block, &mut failure);
            }
            trials.refine(&mut self.terms, failure.refinements);
            trials.doubt = trials.doubt.take().or(failure.doubt);
        }
        Ok(false)
    }

    fn adopt(&mut self, block: &Block, trial: Trial) {
        self.forget_fillings(block);
        self.fillings.extend(trial.fillings);
        for (slot, spelling) in block.slots.iter().zip(trial.spellings) {
            (self.spellings[*slot], self.recipes[*slot]) = (spelling, self.filled(spelling));
        }
    }

    fn forget_fillings(&mut self, block: &Block) {
        let owner = first_owner(block.depth);
        self.fillings.retain(|hole, _| self.terms.hole(*hole).is_some_and(|hole| hole.owner < owner));
    }

    /// A hole that is a variable's whole recipe is called after that variable.
    fn solution(&mut self, block: &Block) -> Decided<Solution> {
        let recipes = self.spelt_out(block)?;
        let variables =
            || block.slots.iter().map(|slot| self.claims.variables[*slot].name).zip(recipes.iter().copied());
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
        Ok(Solution { substitution, ..Solution::default() })
    }

    /// `None` if the claim certainly has the `wanted` value.
    pub(super) fn failure(&mut self, claim: &Claim, wanted: bool) -> Decided<Option<Failure>> {
        match claim {
            Claim::Truth(value) => Ok((*value != wanted).then(Failure::default)),
            Claim::Doubtful(doubt) => Ok(Some(Failure { doubt: Some(doubt.clone()), ..Failure::default() })),
            Claim::Not(inner) => self.failure(inner, !wanted),
            Claim::All(parts) | Claim::Any(parts) if matches!(claim, Claim::All(_)) == wanted => {
                self.each(parts, wanted)
            }
            Claim::All(parts) | Claim::Any(parts) => self.some(parts, wanted),
            Claim::Equal(frame, sides) => self.equal(*frame, *sides, wanted),
            Claim::Identical(frame, sides) => self.identical(*frame, *sides, wanted),
            Claim::Without(name, terms) => Ok(self.without(*name, terms, wanted)),
            Claim::Exists(block) => self.exists(block, wanted),
        }
    }

    /// Every part must come right, so it is enough to follow up one that fails.
    fn each(&mut self, parts: &[Claim], wanted: bool) -> Decided<Option<Failure>> {
        let mut best: Option<Failure> = None;
        for quantified in [false, true] {
            for part in parts.iter().filter(|part| part.is_quantified() == quantified) {
                if best
                    .as_ref()
                    .is_some_and(|best| best.doubt.is_none() && (quantified || best.refinements.is_empty()))
                {
                    return Ok(best);
                }
                let failure = self.failure(part, wanted)?;
                best = best.into_iter().chain(failure).min_by_key(|failure| failure.cost(&self.terms));
            }
        }
        Ok(best)
    }

    fn some(&mut self, parts: &[Claim], wanted: bool) -> Decided<Option<Failure>> {
        let mut all = Failure::default();
        for part in parts {
            let Some(failure) = self.failure(part, wanted)? else { return Ok(None) };
            all.refinements.extend(failure.refinements);
            all.doubt = all.doubt.or(failure.doubt);
        }
        Ok(Some(all))
    }

    fn exists(&mut self, block: &Block, wanted: bool) -> Decided<Option<Failure>> {
        let mut trials = self.trials(block);
        let is_found = self.next_witness(block, &mut trials)?;
        let mut failure = match (is_found, wanted) {
            (true, true) => None,
            (false, _) => {
                let refinements: Vec<Refinement> = trials.outer().cloned().collect();
                self.forget_fillings(block);
                match wanted {
                    true => Some(Failure { refinements, doubt: trials.doubt }),
                    false => (trials.doubt.or_else(|| self.doubt_about_holes(&refinements)))
                        .map(|doubt| Failure { doubt: Some(doubt), ..Failure::default() }),
                }
            }
            // This witness must fail, with its holes standing for new names.
            (true, false) => {
                let mut failure = self.failure(&block.body, false)?.unwrap_or_default();
                let owner = first_owner(block.depth);
                failure.refinements.retain(|refinement| refinement.is_before(&self.terms, owner));
                // A tangled hole may stand for more than a witness may use.
                let early = block
                    .slots
                    .iter()
                    .filter(|slot| (self.claims.variables[**slot].time as usize) < self.claims.aliases.len());
                let borrowed: Vec<Id> =
                    early.flat_map(|slot| [self.spellings[*slot], self.recipes[*slot]]).collect();
                failure.doubt = failure.doubt.or_else(|| self.tangle_in(&borrowed));
                Some(failure)
            }
        };
        if block.feeds_back && !(is_found && wanted) {
            let doubt = outside("a variable may use an alias that is made of a witness");
            failure.get_or_insert_default().doubt.get_or_insert(doubt);
        }
        let spellings = block.slots.iter().map(|slot| self.terms.intern(Node::Slot(*slot as u32))).collect();
        self.adopt(block, Trial { spellings, fillings: Vec::new() });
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
