//! Defining formulas, checking them, and exploring from the path that explains a verdict.

use super::error::{Fault, Outcome};
use super::reply::Satisfied;
use super::{Basis, Reply, Session, agents::some_of};
use crate::calculus::{Agent, Assertion, Form, Notation, Print, Substitute, Substitution, Symbol};
use crate::instance::Instance;
use crate::logic::{self, Formula, FormulaDefinition, FormulaError, Formulas, Graph, Stride};
use crate::semantics::Calculus;
use crate::space::{Stepper, Trace};
use crate::syntax::{self, Satisfies, Statement, closest};
use std::sync::Arc;

/// A definition, and the instance in which it was read.
#[derive(Clone)]
pub(super) struct Named {
    pub definition: Arc<FormulaDefinition>,
    pub instance: Arc<Instance>,
}

/// The last path, for `:witness`.
#[derive(Clone)]
pub(super) struct Witnessed {
    pub basis: Basis,
    calculus: Calculus,
    start: Agent,
    strides: Vec<(Stride, Agent)>,
}

impl From<FormulaError> for Fault {
    fn from(error: FormulaError) -> Self {
        let (names, help) = match &error {
            FormulaError::Undefined { name, within } => {
                (vec![Some(*name), *within], format!("define it: formula {name} = …"))
            }
            FormulaError::NotMonotone(name) => {
                (vec![Some(*name)], "such an equation need have no solution".into())
            }
            FormulaError::NoFixpoint(name) => {
                (vec![Some(*name)], format!("write {name} max= … or {name} min= …"))
            }
            FormulaError::Mixed(one, other) => {
                (vec![Some(*one), Some(*other)], "say which is the outer one, as in max X. min Y. …".into())
            }
        };
        Self::Statement {
            message: error.to_string(),
            help: vec![help],
            words: names.into_iter().flatten().map(|name| name.to_string()).collect(),
        }
    }
}

/// For a condition on a name that the agent has only restricted, which is a common slip with secrets.
fn namesake_remark(calculus: &Calculus, agent: &Agent, graph: &Graph) -> Option<String> {
    let (tested, mut found) = (&graph.tested_names() - agent.free_names(), None);
    for body in calculus.program.bodies(agent) {
        body.walk(&mut |part, _| {
            if let Form::Restrict(names, _) = part.form() {
                found =
                    found.or(tested.iter().find(|name| names.iter().any(|own| own.text() == name.text())));
            }
            found.is_none()
        });
    }
    found.map(|name| format!("The {name} of the formula is a free name, which the observer knows. It is not the agent's (new {name})."))
}

impl Session {
    pub(super) fn define_formula(&mut self, definition: FormulaDefinition) -> Outcome {
        let (name, mut missing) = (definition.name, indexmap::IndexSet::new());
        let definition = Arc::new(definition);
        // What is missing may still come, but recursion that has no meaning is a mistake now.
        Formulas::link(&Formula::Variable(name), |wanted| {
            let known = if wanted == name {
                Some(&definition)
            } else {
                self.formulas.get(&wanted).map(|named| &named.definition)
            };
            missing.extend(known.is_none().then_some(wanted));
            let stand_in = || {
                Arc::new(FormulaDefinition {
                    name: wanted,
                    fixpoint: None,
                    body: Arc::new(Formula::Truth(true)),
                })
            };
            Outcome::Ok(Some(known.cloned().unwrap_or_else(stand_in)))
        })?;
        let old = self.formulas.insert(name, Named { definition, instance: self.instance().clone() });
        self.unsaved |= self.loading.is_empty();
        let missing: Vec<Symbol> = missing.into_iter().collect();
        let missing = if missing.is_empty() {
            String::new()
        } else {
            format!(" Still to define: {}.", some_of(&missing))
        };
        Ok(Reply::done(format!(
            "{} the formula {name}.{missing}",
            if old.is_some() { "Redefined" } else { "Defined" }
        )))
    }

    pub fn formula_names(&self) -> impl Iterator<Item = &'static str> {
        self.formulas.keys().map(|name| name.as_str())
    }

    /// As the current instance reads it.
    fn find_formula(&self, name: Symbol) -> Outcome<Option<Arc<FormulaDefinition>>> {
        let Some(Named { definition, instance }) = self.formulas.get(&name) else { return Ok(None) };
        if Arc::ptr_eq(instance, self.instance()) {
            return Ok(Some(definition.clone()));
        }
        let text = definition.printed(Notation::Ascii);
        match syntax::parse(&text, 0..text.len(), self.instance()) {
            Ok(Statement::Formula(definition)) => Ok(Some(Arc::new(definition))),
            _ => Err(Fault::new(format!("{} cannot express the formula {name}", self.instance().name))
                .help(format!("it is set aside until you switch back: :instance {}", instance.name))),
        }
    }

    pub(super) fn link_formula(&self, formula: &Arc<Formula>) -> Outcome<Arc<Graph>> {
        let mut meant = None;
        let linked = Formulas::link(formula, |name| {
            meant = closest(&name, self.formula_names()).map(|meant| format!("did you mean {meant}?"));
            meant = meant.take().or(self.definitions.get(name).map(|_| {
                format!("{name} is an agent; the agent stands before |=, and the formula after it")
            }));
            self.find_formula(name).inspect(|found| meant = meant.take().filter(|_| found.is_none()))
        });
        Ok(Arc::new(Graph::of(
            formula,
            &linked.map_err(|fault| meant.into_iter().fold(fault, Fault::help))?,
        )?))
    }

    pub(super) fn environment_remark(&self) -> Option<String> {
        let environment = &self.environment;
        (!environment.is_unit()).then(|| format!("The assertion environment plays no part here. To assume it, begin the formula with (assert {environment})"))
    }

    pub(super) fn check_formula(&mut self, question: Satisfies, expected: Option<bool>) -> Outcome {
        let ((calculus, [agent]), graph) =
            (self.link([question.agent.clone()])?, self.link_formula(&question.formula)?);
        let logic::Satisfaction { verdict, states, witness, invariants } =
            logic::check(&calculus, &self.solver, &agent, &graph, Some(&self.definitions), &self.budget());
        let path = witness.clone().filter(|path| !path.strides.is_empty());
        self.witnessed = path.map(|path| Witnessed {
            basis: self.basis(&calculus),
            calculus: calculus.clone(),
            start: path.start,
            strides: path.strides,
        });
        let agents: Vec<&Agent> = witness
            .iter()
            .flat_map(|path| std::iter::once(&path.start).chain(path.strides.iter().map(|(_, agent)| agent)))
            .collect();
        let changed =
            agents.windows(2).map(|pair| calculus.change(pair[0], pair[1]).ok().flatten()).collect();
        let notes =
            self.environment_remark().into_iter().chain(namesake_remark(&calculus, &agent, &graph)).collect();
        Ok(Reply::Satisfied(Box::new(Satisfied {
            question,
            expected,
            verdict,
            states,
            witness,
            invariants,
            changed,
            notes,
        })))
    }

    /// The run of the agent that satisfies the last distinguishing formula, if that agent is finite.
    fn last_attack(&self) -> Outcome<Option<Witnessed>> {
        let Some((question, found)) = &self.distinction else { return Ok(None) };
        let (calculus, [start]) =
            self.link([found.holder.arrange(&question.left, &question.right).0.clone()])?;
        if !calculus.program.is_finite(&start) || !logic::satisfies(&calculus, &start, &found.formula)? {
            return Ok(None);
        }
        let strides = logic::run_through(&calculus, &start, &found.formula)?;
        Ok(Some(Witnessed { basis: self.basis(&calculus), calculus, start, strides }))
    }

    pub(super) fn go_to_witness(&mut self) -> Outcome {
        let missing = || {
            Fault::new("there is no path to start from")
                .help("a check such as :check a.b |= always <->true finds one")
        };
        let attack = self.witnessed.is_none().then(|| self.last_attack()).transpose()?.flatten();
        let Witnessed { calculus, start, strides, .. } =
            self.witnessed.as_ref().or(attack.as_ref()).ok_or_else(missing)?;
        if !self.environment.is_unit() {
            return Err(
                Fault::new("the path was found with no assertion environment").help(":env clear removes it")
            );
        }
        let unit = Assertion::unit();
        let stepper = Stepper { weak: false, environment: &unit, ..self.stepper() };
        let (mut trace, mut renaming) =
            (Trace::new(calculus.clone(), start.clone()), Substitution::default());
        for (stride, target) in strides {
            match stride {
                Stride::Act(action) => {
                    // The explorer spells opened names in its own way, which a later new name must not meet.
                    let known = |name: &crate::calculus::Name| {
                        renaming.get(*name).is_some()
                            || !renaming.iter().any(|(_, shown)| shown.as_name() == Some(*name))
                    };
                    let clashing: Vec<_> = crate::calculus::Nominal::names(action)
                        .into_iter()
                        .filter(|name| !known(name))
                        .collect();
                    clashing.into_iter().for_each(|name| {
                        renaming.insert(
                            name,
                            name.readable(|other| {
                                trace.names.contains(&other)
                                    || crate::calculus::Nominal::mentions(action, other)
                            })
                            .into(),
                        )
                    });
                    let opened = stepper.follow(
                        &mut trace,
                        &action.substitute(&renaming),
                        &target.substitute(&renaming),
                    )?;
                    action
                        .opened()
                        .iter()
                        .for_each(|name| renaming.insert(*name, opened.value(renaming.rename(*name))));
                }
                // No transition changes an agent in this way, so the trace starts afresh.
                Stride::Assert(_) | Stride::Subst(_) => {
                    (trace, renaming) =
                        (Trace::new(calculus.clone(), target.clone()), Substitution::default())
                }
            }
        }
        self.explore(trace)
    }
}
