//! Declaring, listing and switching instances.

use super::error::{Fault, Outcome};
use super::reply::Done;
use super::{Reply, Session, prelude};
use crate::calculus::{Assertion, Definition, Definitions, Program};
use crate::instance::{Declaration, Instance};
use crate::solver::{Solver, Standing};
use crate::syntax::{self, InstanceBlock, Spanned, Statement, closest};
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Known {
    pub instance: Arc<Instance>,
    pub comment: String,
    /// By a block in this session, rather than in the user's prelude folder, which is read again each time.
    pub declared: bool,
}

#[derive(Clone)]
pub(super) struct Shelved {
    pub definition: Arc<Definition>,
    /// The last instance in which it made sense.
    pub instance: Arc<Instance>,
}

impl Session {
    fn find_instance(&self, name: &str) -> Outcome<Option<Known>> {
        if let Some(known) =
            self.instances.get(&crate::calculus::Symbol::from(name)).filter(|known| known.declared)
        {
            return Ok(Some(known.clone()));
        }
        let found = prelude::find(self.host.prelude_folder.as_deref(), name, &mut Vec::new())?;
        Ok(found.map(|(instance, comment)| Known { instance: Arc::new(instance), comment, declared: false }))
    }

    pub fn instance_names(&self) -> Vec<String> {
        let mut names = prelude::names(self.host.prelude_folder.as_deref());
        names.extend(self.instances.keys().map(|name| name.to_string()));
        names.into_iter().collect()
    }

    pub(super) fn list_instances(&self) -> Reply {
        let describe = |name: String| {
            let comment = match self.find_instance(&name) {
                Ok(known) => known?.comment,
                Err(_) => format!("(has a mistake, which :instance {name} shows)"),
            };
            Some((name, comment))
        };
        Reply::Instances(
            self.instance_names().into_iter().filter_map(describe).collect(),
            self.instance().name,
        )
    }

    pub(super) fn declare_instance(&mut self, block: &InstanceBlock, comment: String) -> Outcome {
        let instance = prelude::resolve(block, |name| {
            Ok(self.find_instance(name)?.map(|known| (*known.instance).clone()))
        })?;
        let reply = self.switch(Known { instance: Arc::new(instance), comment, declared: true })?;
        self.unsaved |= self.loading.is_empty();
        Ok(Reply::Done(reply))
    }

    pub(super) fn switch_to_named(&mut self, name: &Spanned<String>) -> Outcome {
        let known = self.find_instance(&name.value)?.ok_or_else(|| {
            let names = self.instance_names();
            let meant = closest(&name.value, names.iter().map(String::as_str));
            Fault::at(&name.span, format!("there is no instance {}", name.value))
                .help(meant.map_or(":instances lists them".into(), |meant| format!("did you mean {meant}?")))
        })?;
        self.switch(known).map(Reply::Done)
    }

    /// The built-in instance that declares only that names are constants.
    pub(super) fn instance_with_constants(&self) -> Option<Known> {
        let (instance, comment) = prelude::declaring(&[Declaration::Distinct])?;
        Some(Known { instance: Arc::new(instance), comment, declared: false })
    }

    pub(super) fn switch(&mut self, known: Known) -> Outcome<Done> {
        let instance = known.instance.clone();
        let solver = Solver::new(instance.clone(), self.settings.smt);
        let mut warnings = instance.caveats();
        for law in solver.laws() {
            match law.standing {
                Standing::Holds(_) => {}
                Standing::Fails { .. } | Standing::Strays { .. } => warnings.push(format!(
                    "{} fails, so this is no psi-calculus and the paper's results may not hold; see :laws",
                    law.name.to_lowercase()
                )),
                Standing::Unknown(_) => {
                    warnings.push(format!("{} could not be proved; see :laws", law.name.to_lowercase()))
                }
            }
        }
        crate::limits::checkpoint()?;
        if (instance.name, &instance.declarations) != (self.instance().name, &self.instance().declarations) {
            let previous = std::mem::replace(&mut self.solver, solver).instance;
            warnings.extend(self.reread_definitions(&previous));
            let environment = !std::mem::replace(&mut self.environment, Assertion::unit()).is_unit();
            warnings.extend(self.invalidate("switching instance", environment, |_| true));
        }
        if prelude::is_built_in(&instance) && !known.declared {
            self.instances.shift_remove(&instance.name);
        } else {
            self.instances.insert(instance.name, known);
        }
        self.settings.postfix = instance.signature.distinct;
        Ok(Done { message: format!("The instance is {}.", instance.name), warnings })
    }

    /// Reads every definition again in the current instance, and sets aside those that fail.
    fn reread_definitions(&mut self, previous: &Arc<Instance>) -> Vec<String> {
        let mut active = std::mem::take(&mut self.definitions);
        let sets = std::mem::take(&mut active.sets);
        let active = active
            .iter()
            .map(|definition| (Shelved { definition: definition.clone(), instance: previous.clone() }, true));
        let waiting = std::mem::take(&mut self.shelved).into_values().map(|shelved| (shelved, false));
        let (mut definitions, mut set_aside, mut restored) = (Definitions::default(), Vec::new(), Vec::new());
        for (entry, was_active) in active.chain(waiting) {
            let (name, text) = (entry.definition.name, entry.definition.to_string());
            let fits = match syntax::parse(&text, 0..text.len(), self.instance()) {
                Ok(Statement::Define(definition)) => {
                    Program::check_alone(&definition, self.instance().fixed_aliases()).is_ok()
                        && definitions.define(definition).is_ok()
                }
                _ => false,
            };
            match (fits, was_active) {
                (true, true) | (false, false) => {}
                (true, false) => restored.push(name),
                (false, true) => set_aside.push(name),
            }
            if !fits {
                self.shelved.insert(name, entry);
            }
        }
        definitions.sets = sets;
        self.definitions = definitions;
        let note = |names: &[crate::calculus::Symbol], text: String| {
            (!names.is_empty()).then(|| format!("{text}: {}", super::agents::some_of(names)))
        };
        let unfit =
            format!("set aside until you switch back, since {} cannot express them", self.instance().name);
        [note(&set_aside, unfit), note(&restored, "defined again".into())].into_iter().flatten().collect()
    }
}
