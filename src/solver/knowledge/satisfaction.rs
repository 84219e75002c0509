//! Solving a constraint: try holes for its variables, and go on with whatever refinement could make it true.

use super::claims::{Block, Claim, Claims, Variable, opened};
use super::terms::Kinds;
use super::{Base, Bindings, Cases, Findings, Id, Node, Refinement, Terms, Test, spelling};
use crate::calculus::{Constraint, Name, Names, Substitute, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::solver::formula::Emit;
use crate::solver::search::{Flow, Stop};
use crate::solver::{Solution, Solver};
use rustc_hash::FxHashMap;
use std::rc::Rc;

const DISAGREEMENT: &str =
    "frames disagree on which of the observer's terms are equal, which is outside what is decided";
const TANGLE: &str =
    "the variables may use different aliases in no one order, which is outside what is decided";

/// A claim is not known to have the truth value that is wanted.
#[derive(Default)]
struct Failure {
    /// Wherever it has that value, the recipes are an instance of one of these.
    refinements: Vec<Refinement>,
    /// Why that may not be so.
    doubt: Option<Unknown>,
    /// The refinements give one recipe for each value, and stand for all other spellings of it.
    is_loose: bool,
}

/// The cases of one block. `==` and `#` see how a recipe is spelt, so those in which that is arbitrary are kept apart.
struct Trials {
    exact: Cases,
    loose: Cases,
    doubt: Option<Unknown>,
}

struct Search {
    terms: Terms,
    claims: Rc<Claims>,
    /// A recipe for each variable, which outside its block is just its slot.
    recipes: Vec<Id>,
    /// Other spellings of the `recipes` will not be tried.
    is_loose: bool,
    empty: Rc<Base>,
    longer: FxHashMap<(*const Base, Option<Id>), Rc<Base>>,
    steps: usize,
}

/// A frame under the recipes at hand.
struct Values {
    /// An undefined one is left as it stands.
    terms: Vec<Id>,
    misses: Vec<Bindings>,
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

    /// For a claim on how `terms` are spelt. Another recipe for the same value might meet it, if its variable `matters`.
    fn doubting_the_spelling(
        &self,
        mut failure: Failure,
        terms: &[Id],
        matters: impl Fn(&Variable) -> bool,
    ) -> Failure {
        for term in terms.iter().filter(|_| self.is_loose) {
            self.terms.each_leaf(*term, &mut |leaf| {
                if matches!(leaf, Node::Slot(slot) if matters(&self.claims.variables[*slot as usize])) {
                    failure.doubt.get_or_insert_with(spelling::doubt);
                }
            });
        }
        failure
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

    fn without(&mut self, name: Id, terms: &[Id], wanted: bool) -> Option<Failure> {
        let (mut leaves, own) = (Vec::new(), self.terms.node(name).clone());
        let recipes: Vec<Id> = terms.iter().map(|term| self.terms.fill(*term, &self.recipes)).collect();
        for recipe in &recipes {
            self.terms.each_leaf(*recipe, &mut |leaf| leaves.push(leaf.clone()));
        }
        if leaves.contains(&own) != wanted {
            return None;
        }
        let may_hold = |leaf: &Node| matches!(leaf, Node::Hole(hole) if !matches!(own, Node::Alias(place) if place >= hole.time));
        leaves.retain(|leaf| !wanted && may_hold(leaf));
        let doubt = (!leaves.is_empty())
            .then(|| Unknown::fragment("that a name is not fresh is outside what is decided"))
            .or_else(|| self.tangle_in(&recipes).filter(|_| !wanted));
        Some(Failure {
            refinements: leaves
                .into_iter()
                .map(|hole| Refinement::of([(self.terms.intern(hole), name)]))
                .collect(),
            doubt,
            is_loose: false,
        })
    }

    fn identical(&mut self, frame: usize, sides: [Id; 2], wanted: bool) -> Decided<Option<Failure>> {
        let [left, right] = sides.map(|side| {
            let recipe = self.terms.fill(side, &self.recipes);
            self.terms.map_aliases(recipe, &mut opened)
        });
        let (mut miss, mut findings) = (Bindings::default(), Findings::default());
        if (left == right) == wanted {
            return Ok(None);
        }
        if !wanted || !self.terms.unify(left, right, &mut miss) {
            return Ok(Some(Failure::default()));
        }
        let (values, doubt) = (self.values(frame, usize::MAX)?, self.tangle(std::slice::from_ref(&miss)));
        self.base(&values.terms)?.refine(&mut self.terms, [miss], &mut findings)?;
        Ok(Some(Failure {
            refinements: findings.refinements,
            doubt: doubt.filter(|_| !findings.wants.is_empty()),
            is_loose: false,
        }))
    }

    fn holds_a_hole(&self, recipe: Id, among: &[Id]) -> bool {
        let mut found = false;
        self.terms.each_leaf(recipe, &mut |leaf| {
            found |= matches!(leaf, Node::Hole(_)) && among.iter().any(|hole| self.terms.node(*hole) == leaf)
        });
        found
    }

    /// The doubt, if `misses` concern a variable that is given fewer aliases than it may use.
    fn tangle(&mut self, misses: &[Bindings]) -> Option<Unknown> {
        let bindings = misses.iter().flat_map(|miss| &miss.0);
        self.tangle_in(&bindings.flat_map(|(variable, value)| [*variable, *value]).collect::<Vec<Id>>())
    }

    fn tangle_in(&mut self, terms: &[Id]) -> Option<Unknown> {
        if !self.claims.variables.iter().any(|variable| variable.is_tangled) {
            return None;
        }
        let mut leaves = Vec::new();
        for term in terms {
            self.terms.each_leaf(*term, &mut |leaf| leaves.push(leaf.clone()));
        }
        let leaves: Vec<Id> = leaves.into_iter().map(|leaf| self.terms.intern(leaf)).collect();
        let mut variables = self.claims.variables.iter().zip(&self.recipes);
        variables
            .any(|(variable, recipe)| variable.is_tangled && self.holds_a_hole(*recipe, &leaves))
            .then(|| Unknown::fragment(TANGLE))
    }

    /// What holds of holes holds of all that they stand for, so only an equation that fails can change.
    fn equal(&mut self, frame: usize, sides: [Id; 2], wanted: bool) -> Decided<Option<Failure>> {
        let Values { terms: values, mut misses } = self.values(frame, usize::MAX)?;
        let [left, right] = sides.map(|side| self.under(&values, side));
        let before = misses.len();
        match (self.terms.test(left, right, 0, &mut misses)?.is_some(), wanted) {
            (true, true) | (false, false) => return Ok(None),
            (false, true)
                if misses.len() > before
                    || (before > 0 && (self.terms.has_holes(left) || self.terms.has_holes(right))) => {}
            _ => return Ok(Some(Failure::default())),
        }
        let base = self.base(&values)?;
        if let Some(holes) = self.probe(sides, base.time()) {
            let (mut failure, mut findings) = (self.identities(&base, sides[0], holes)?, Findings::default());
            base.refine(&mut self.terms, misses.drain(..before), &mut findings)?;
            failure.refinements.extend(findings.refinements);
            let has_cases = failure
                .refinements
                .iter()
                .any(|refinement| refinement.holes().any(|hole| !holes.contains(&hole)));
            let is_tangled = self
                .claims
                .variables
                .iter()
                .zip(&self.recipes)
                .any(|(variable, recipe)| variable.is_tangled && self.terms.has_holes(*recipe));
            let looks = has_cases
                || !findings.wants.is_empty()
                || base.news_after(None).any(|news| !news.findings.wants.is_empty());
            failure.doubt = failure.doubt.or((is_tangled && looks).then(|| Unknown::fragment(TANGLE)));
            return Ok(Some(failure));
        }
        let (mut findings, tangle) = (Findings::default(), self.tangle(&misses));
        base.refine(&mut self.terms, misses, &mut findings)?;
        let latest = findings.wants.iter().map(|want| want.time).max();
        // A later alias could give the observer what it wants, or a second recipe that another frame tells apart.
        let mut doubt = tangle
            .or_else(|| self.tangle_in(&values))
            .filter(|_| latest.is_some() || self.claims.frames.len() > 1);
        let touched: Vec<Id> = findings.refinements.iter().flat_map(Refinement::holes).collect();
        for earlier in base.history().filter(|earlier| Some(earlier.time()) <= latest) {
            findings.refinements.extend_from_slice(&earlier.news.findings.refinements);
        }
        // One recipe for each value is enough only if the others are equal to it wherever the variable is looked at.
        for (variable, recipe) in self.claims.clone().variables.iter().zip(self.recipes.clone()) {
            let is_touched = self.holds_a_hole(recipe, &touched);
            let Some(own) = base.history().find(|earlier| is_touched && earlier.time() <= variable.time)
            else {
                continue;
            };
            for view in variable.views.iter().filter(|view| **view != frame) {
                match self.prefix(*view, own.time())? {
                    Some(other) if std::ptr::eq(&*other, own) => {}
                    Some(other) if own.test_against(&mut self.terms, &other, None).is_none() => {
                        own.doubts(&mut self.terms, &[&other], None, &mut findings)
                    }
                    _ => doubt = doubt.or(Some(Unknown::fragment(DISAGREEMENT))),
                }
            }
        }
        Ok(Some(Failure { refinements: findings.refinements, doubt, is_loose: true }))
    }

    /// The holes of two variables that are only ever compared with each other, as a test of whole frames.
    fn probe(&mut self, sides: [Id; 2], time: u32) -> Option<[Id; 2]> {
        let [left, right] = sides.map(|side| match self.terms.node(side) {
            Node::Slot(slot) if self.claims.variables[*slot as usize].uses.len() == 1 => {
                Some(self.recipes[*slot as usize])
            }
            _ => None,
        });
        let holes = [left?, right?];
        holes.iter().all(|hole| self.terms.hole(*hole).is_some_and(|hole| hole.time == time)).then_some(holes)
    }

    /// Here every identity of the frame counts, since another frame may lack it.
    fn identities(&mut self, base: &Rc<Base>, variable: Id, [left, right]: [Id; 2]) -> Decided<Failure> {
        let (early, late) =
            if self.terms.hole(left) < self.terms.hole(right) { (left, right) } else { (right, left) };
        let mut refinements = vec![Refinement::of([(late, early)])];
        for news in base.news_after(None) {
            refinements.extend_from_slice(&news.findings.refinements);
            let plain = news.tests.iter().map(|test| (Refinement::default(), *test));
            for (refinement, Test(one, other)) in plain.chain(news.coincidences.iter().cloned()) {
                let chosen = [(left, one), (right, other)]
                    .map(|(hole, recipe)| (hole, refinement.apply(&mut self.terms, recipe)));
                refinements.push(Refinement::of(refinement.0.iter().copied().chain(chosen)));
            }
        }
        // One identity need not fail in two other frames at once.
        let (claims, mut differing) = (self.claims.clone(), Vec::new());
        let Node::Slot(slot) = *self.terms.node(variable) else { return Ok(Failure::default()) };
        for view in &claims.variables[slot as usize].views {
            let other = self.prefix(*view, base.time())?;
            if other.as_ref().is_none_or(|other| base.test_against(&mut self.terms, other, None).is_some()) {
                differing.push(other.as_ref().map(Rc::as_ptr));
            }
        }
        let is_one = differing.iter().all(|other| *other == differing[0]);
        Ok(Failure { refinements, doubt: (!is_one).then(|| Unknown::fragment(DISAGREEMENT)), is_loose: true })
    }

    /// `term` with each variable's recipe, and in that each alias's value.
    fn under(&mut self, values: &[Id], term: Id) -> Id {
        let filled = self.terms.fill(term, &self.recipes);
        self.terms.replace(filled, Kinds::ALIAS, &mut |terms, leaf| match *terms.node(leaf) {
            Node::Alias(place) => {
                values.get(place as usize).copied().unwrap_or_else(|| terms.intern(opened(place)))
            }
            _ => leaf,
        })
    }

    /// Of at most `most` aliases.
    fn values(&mut self, frame: usize, most: usize) -> Decided<Values> {
        let mut values = Values { terms: Vec::new(), misses: Vec::new() };
        for written in self.claims.clone().frames[frame].iter().take(most) {
            let term = self.under(&values.terms, *written);
            values.terms.push(self.terms.evaluate(term, &mut values.misses)?.unwrap_or(term));
        }
        Ok(values)
    }

    /// `None` if it depends on the variables of some other block.
    fn prefix(&mut self, frame: usize, time: u32) -> Decided<Option<Rc<Base>>> {
        let values = self.values(frame, time as usize)?.terms;
        values
            .iter()
            .all(|value| !self.terms.has(*value, Kinds::SLOT))
            .then(|| self.base(&values))
            .transpose()
    }

    fn base(&mut self, values: &[Id]) -> Decided<Rc<Base>> {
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
