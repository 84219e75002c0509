//! A declared instance: its signature, rewriting and entailment.

mod broadcast;
mod completion;
mod declaration;
mod entailment;
mod forgetting;
mod horn;
mod rewriting;
mod termination;

pub use broadcast::{HEARS, SENDS, Strays};
pub use declaration::{Asserter, Declaration, Rule, Signature};
pub use entailment::Knowledge;
pub use rewriting::{Rewrite, Rewriting, define};

use crate::calculus::{
    Assertion, Condition, Constraint, Name, Nominal, Predicate, Substitute, Substitution, Symbol, Term,
};
use crate::limits::{Decided, Unknown};
use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub struct Instance {
    pub name: Symbol,
    /// Inherited ones included.
    pub declarations: Vec<Declaration>,
    pub signature: Signature,
    /// The `reduce` rules, whose normal form terms are kept in.
    pub reduction: Rewriting,
    /// The `reduce` rules and the equations, which together decide `=`.
    pub theory: Rewriting,
    pub rules: Vec<Rule>,
    /// Why equal terms may have different normal forms, if they may.
    pub not_convergent: Option<String>,
    pub strays: Strays,
    asserted: Vec<(Predicate, Asserter)>,
    /// `:= by agents` only keeps the observer from asserting, and an alias is a name like any other.
    open_aliases: bool,
}

/// A fault in the declaration at `index`.
#[derive(Debug)]
pub struct DeclarationError {
    pub index: usize,
    pub message: String,
}

/// As a block that declares it again.
impl std::fmt::Display for Instance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "instance {}", self.name)?;
        self.declarations.iter().try_for_each(|declaration| writeln!(f, "  {declaration}"))?;
        write!(f, "end")
    }
}

impl Instance {
    pub fn new(name: Symbol, declarations: Vec<Declaration>) -> Result<Self, DeclarationError> {
        let mut instance = Self::empty(name);
        for (index, declaration) in declarations.into_iter().enumerate() {
            instance.declare(declaration).map_err(|message| DeclarationError { index, message })?;
        }
        instance.theory.partial = instance.signature.is_applied();
        instance.not_convergent = termination::doubt_about_convergence(&instance.theory);
        instance.strays = Strays::of(&instance);
        Ok(instance)
    }

    /// The instance that declares nothing: names alone.
    pub fn empty(name: Symbol) -> Self {
        Self {
            name,
            declarations: Vec::new(),
            signature: Signature::default(),
            reduction: Rewriting::default(),
            theory: Rewriting::default(),
            rules: Vec::new(),
            not_convergent: None,
            strays: Strays::default(),
            asserted: Vec::new(),
            open_aliases: false,
        }
    }

    fn declare(&mut self, declaration: Declaration) -> Result<(), String> {
        self.signature.declare(&declaration)?;
        match &declaration {
            Declaration::Equation(rewrite)
            | Declaration::Reduce(rewrite)
            | Declaration::Destructor(rewrite) => {
                rewrite.check(matches!(declaration, Declaration::Destructor(_)))?;
                self.theory.rules.push(rewrite.clone());
                termination::refuse_loops(&self.theory)?;
                if matches!(declaration, Declaration::Reduce(_)) {
                    self.reduction.rules.push(rewrite.clone());
                }
            }
            Declaration::Rule(rule) => {
                self.rules.push(rule.clone());
                termination::refuse_growing_recursion(&self.rules)?;
            }
            Declaration::Assertion(form, asserter) => {
                self.declarations
                    .retain(|earlier| !matches!(earlier, Declaration::Assertion(other, _) if other == form));
                self.asserted.retain(|(other, _)| other != form);
                self.asserted.push((*form, *asserter));
            }
            Declaration::Published if !self.forms(Asserter::Agents).any(|form| form == Predicate::Assign) => {
                self.asserted.push((Predicate::Assign, Asserter::Agents))
            }
            _ => {}
        }
        if self.signature.published && self.observer_asserts(Predicate::Assign) {
            return Err(
                "published outputs need `assertion := by agents`, so the observer cannot have `:=`".into()
            );
        }
        self.declarations.push(declaration);
        Ok(())
    }

    /// The same instance, with an observer who may assert whatever agents may.
    pub fn with_unrestricted_observer(&self) -> Self {
        let asserted = self.asserted.iter().map(|(form, _)| (*form, Asserter::Anyone)).collect();
        Self { asserted, ..self.clone() }
    }

    /// The same instance, with an observer who asserts nothing. What was no alias does not become one.
    pub fn with_mute_observer(&self) -> Self {
        let asserted = self.asserted.iter().map(|(form, _)| (*form, Asserter::Agents)).collect();
        Self { asserted, open_aliases: !self.fixed_aliases(), ..self.clone() }
    }

    /// The same instance, without or with the limits on what the observer does with an alias.
    pub fn with_open_aliases(&self, open_aliases: bool) -> Self {
        Self { open_aliases, ..self.clone() }
    }

    pub fn has_open_aliases(&self) -> bool {
        self.open_aliases
    }

    /// The forms that `asserter` may assert. Agents may assert them all.
    pub fn forms(&self, asserter: Asserter) -> impl Iterator<Item = Predicate> {
        let allowed = move |by: Asserter| asserter == Asserter::Agents || by == Asserter::Anyone;
        self.asserted.iter().filter(move |(_, by)| allowed(*by)).map(|(form, _)| *form)
    }

    pub fn observer_asserts(&self, form: Predicate) -> bool {
        self.asserted.contains(&(form, Asserter::Anyone))
    }

    pub fn observer_equates(&self) -> bool {
        self.forms(Asserter::Anyone).any(Predicate::equates)
    }

    /// Whether the x of `x := M` is out of the observer's and every substitution's reach.
    pub fn fixed_aliases(&self) -> bool {
        !self.open_aliases && self.asserted.contains(&(Predicate::Assign, Asserter::Agents))
    }

    /// Whether an assertion can equate two different numerals.
    pub fn can_be_inconsistent(&self) -> bool {
        self.signature.integers && self.forms(Asserter::Agents).any(Predicate::equates)
    }

    /// Whether every term is a name, every condition a test of their equality, and every communication between two.
    pub fn is_plain(&self) -> bool {
        self.signature.names_only()
            && self.asserted.is_empty()
            && self.rules.is_empty()
            && !self.signature.broadcast
    }

    /// What the instance says of the free `names` of a question.
    pub fn constants(&self, names: impl IntoIterator<Item = Name>) -> Constraint {
        if self.signature.distinct { Constraint::pinning(names) } else { Constraint::True }
    }

    /// Refuses an output if a substitution could make a `reduce` rule erase one of its `opened` names.
    pub fn check_opening(&self, objects: &[Term], opened: &[Name]) -> Decided<()> {
        let fragile = |term: &Term| {
            matches!(term, Term::Apply(function, _) if self.reduction.rules_for(*function).next().is_some())
                && term.any_name(|name| opened.contains(&name))
                && term.any_name(|name| !opened.contains(&name))
        };
        match !self.reduction.rules.is_empty() && objects.iter().flat_map(Term::subterms).any(fragile) {
            true => Err(Unknown::fragment("a `reduce` rule may decide whether an output opens a name")),
            false => Ok(()),
        }
    }

    pub fn has_equations(&self) -> bool {
        self.theory.rules.len() > self.reduction.rules.len() || self.theory.partial
    }

    pub fn rules_for(&self, predicate: Predicate) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |rule| rule.head.predicate == predicate)
    }

    /// With no rule for it, `M <-> N` is `M = N`, as are `sends` and `hears`; and `x := M` makes `x = M` true.
    pub fn meaning(&self, predicate: Predicate) -> Predicate {
        match predicate {
            Predicate::Channel if self.rules_for(predicate).next().is_some() => predicate,
            Predicate::Channel | Predicate::Assign => Predicate::Equal,
            Predicate::Declared(symbol) if self.is_default_connection(symbol) => Predicate::Equal,
            other => other,
        }
    }

    /// Whether `premise` is `predicate`, or can lead to it by the rules.
    pub fn rests_on(&self, predicate: Predicate, premise: Predicate) -> bool {
        declaration::dependencies(&self.rules, predicate).contains(&premise)
    }

    /// A form that `asserter` may assert and that can make `condition` true, so that it has no negation.
    pub fn changed_by(&self, condition: &Condition, asserter: Asserter) -> Option<Predicate> {
        let mut relevant = BTreeSet::new();
        condition
            .each_atom(&mut |atom| relevant.extend(declaration::dependencies(&self.rules, atom.predicate)));
        self.forms(asserter).find(|form| relevant.contains(form) || (form.equates() && !relevant.is_empty()))
    }

    /// A form whose assertion can make the negation of `condition` false. Under `:= by agents`, `:=` is not one,
    /// provided that `Calculus::unsettled_alias` finds none.
    pub fn forbids_negating(&self, condition: &Condition) -> Option<Predicate> {
        let others = Self {
            asserted: self
                .asserted
                .iter()
                .copied()
                .filter(|form| *form != (Predicate::Assign, Asserter::Agents))
                .collect(),
            rules: self.rules.clone(),
            ..Self::empty(self.name)
        };
        others.changed_by(condition, Asserter::Agents)
    }

    /// The same for a constraint, whose `==` and `#` no assertion changes.
    pub fn changes_constraint(&self, constraint: &Constraint, asserter: Asserter) -> Option<Predicate> {
        let mut form = None;
        constraint.each_leaf(&mut |leaf| {
            form = form.or_else(|| match leaf {
                // An inconsistent assertion changes even `false`.
                Constraint::Entails(_)
                    if self.signature.integers && self.forms(asserter).any(Predicate::equates) =>
                {
                    self.forms(asserter).find(|form| form.equates())
                }
                Constraint::Entails(entailment) => self.changed_by(&entailment.condition, asserter),
                Constraint::Exists(_, body) => self.changes_constraint(body, asserter),
                _ => None,
            });
        });
        form
    }

    /// Why the equations are not subterm-convergent, if they are not.
    pub fn not_subterm_convergent(&self) -> Option<String> {
        let outside = self.theory.rules.iter().find(|rule| !rule.is_subterm_rule(&self.theory));
        let outside = outside
            .map(|rule| format!("the right side of {} = {} is not part of its left", rule.left, rule.right));
        let reason = self.not_convergent.clone().or(outside)?;
        Some(format!("the equations are not subterm-convergent ({reason})"))
    }

    /// What the instance declares besides terms, their equations and aliases.
    pub fn beyond_messages(&self) -> Option<&'static str> {
        let extras = [
            (self.signature.integers, "integers"),
            (self.signature.broadcast, "broadcast"),
            (!self.rules.is_empty(), "Horn rules"),
            (!self.reduction.rules.is_empty(), "`reduce` rules"),
            (
                self.asserted.iter().any(|form| *form != (Predicate::Assign, Asserter::Agents)),
                "assertions other than `:= by agents`",
            ),
        ];
        extras.into_iter().find_map(|(declared, what)| declared.then_some(what))
    }

    /// Why the solver is no decision procedure for an instance with destructors, tuples or private functions.
    pub fn outside_the_applied_class(&self) -> Option<String> {
        let extra = self.beyond_messages().filter(|_| self.signature.is_applied())?;
        Some(format!("destructors, tuples and private functions are not decided together with {extra}"))
    }

    /// What to tell the user on loading: where the solver is no decision procedure.
    pub fn caveats(&self) -> Vec<String> {
        let reasons = self.not_subterm_convergent().into_iter().chain(self.outside_the_applied_class());
        reasons.map(|reason| format!("{reason}, so some answers may be unknown")).collect()
    }

    /// Ψ ⊢ φ
    pub fn entails(&self, assertion: &Assertion, condition: &Condition) -> Decided<bool> {
        Knowledge::of(self, assertion)?.entails(condition)
    }

    /// Substitutes, keeping terms in the normal form of the `reduce` rules and arithmetic.
    pub fn substitute<T: Substitute>(&self, value: &T, sigma: &Substitution) -> Decided<T> {
        self.reducing(|reduce| value.substitute_with(sigma, reduce))
    }

    /// Lends `build` a function that reduces terms, and reports the first limit that it meets.
    pub fn reducing<T>(&self, build: impl FnOnce(&mut dyn FnMut(Term) -> Term) -> T) -> Decided<T> {
        let mut failure = None;
        let built = build(&mut |term| {
            self.reduction.normalise(&term).unwrap_or_else(|unknown| {
                failure.get_or_insert(unknown);
                Term::Int(0)
            })
        });
        failure.map_or(Ok(built), Err)
    }
}
