//! The axioms and lemmas that a program needs, at the types at which it needs them.

use super::{Environment, Extent, Logic, Value};
use crate::frontend::{Diagnostic, Result};
use crate::whyml::tree::{
    Callee, Expr, Fact, FactId, FunctionId, Statement, Task, Ty, TypeArguments, TypeId, World,
};
use ilinva_ir::{Map, Program, Set, Stmt, Term, visit};

/// A fact brings symbols into use, and these bring more facts. A polymorphic one can go on doing so.
const MAX_ROUNDS: usize = 6;
const MAX_INSTANCES: usize = 24;

/// A function that a fact applies, with its type arguments in terms of the fact's type variables.
struct Mention {
    function: FunctionId,
    types: Vec<Ty>,
    /// Whether it is a symbol, and no notation for something else.
    is_symbol: bool,
}

/// The instances of facts.
#[derive(Default)]
pub(in crate::whyml) struct Facts {
    instances: Map<FactId, Map<Vec<Ty>, Term>>,
    /// Why facts of the user's could not be read.
    pub(in crate::whyml) refusals: Vec<Diagnostic>,
}

impl Logic<'_> {
    /// What a function of the logic or a lemma function promises of all arguments.
    pub(in crate::whyml) fn contract_fact(
        &mut self,
        id: FunctionId,
        environment: &mut Environment,
    ) -> Result<Term> {
        let function = self.world.function(id);
        let span = function.span;
        let mut variables = Vec::new();
        let mut premises = Vec::new();
        for (parameter, ty) in function
            .parameters
            .iter()
            .zip(self.parameter_types(id, &environment.types))
        {
            let formal = self.formal(&self.world.local(*parameter).name, &ty, span)?;
            premises.push(self.promised(&formal, &ty, Extent::All, span)?);
            variables.extend(formal.variables());
            environment.values.insert(*parameter, formal);
        }
        premises.push(self.preconditions(&function.contract, environment)?);

        let ty = self.concrete(&function.result, &environment.types);
        let (result, witnesses) = match function.is_logical() {
            true => (self.logic_call(id, environment, span)?, Value::UNIT),
            false => self
                .formal("result", &ty, span)
                .map(|result| (result.clone(), result))?,
        };
        let mut promised = self.postconditions(&function.contract, None, &result, environment)?;
        if !function.is_logical() {
            promised = promised.and(&self.promised(&result, &ty, Extent::All, span)?);
        }
        Ok(Term::forall(
            variables,
            Term::all(premises).implies(&Term::exists(witnesses.variables(), promised)),
        ))
    }

    /// The newest comes first.
    fn mentions(&self, fact: &Fact) -> Vec<Mention> {
        let (own, formulas): (Option<Callee>, Vec<&Expr>) = match &fact.statement {
            Statement::Formula(formula) => (None, vec![formula]),
            Statement::Contract(id) => {
                let function = self.world.function(*id);
                let promises = function
                    .contract
                    .promises
                    .iter()
                    .map(|promise| &promise.formula);
                let own = function.is_logical().then(|| Callee {
                    function: *id,
                    types: TypeArguments::default(),
                });
                (
                    own,
                    function.contract.requires.iter().chain(promises).collect(),
                )
            }
        };

        let mention = |callee: &Callee| {
            let function = self.world.function(callee.function);
            let is_notation = function.marks.is_inlined
                || function.name.starts_with('(') && self.is_transparent(function);
            Mention {
                function: callee.function,
                types: self
                    .types_inside(callee, &TypeArguments::default())
                    .into_values()
                    .collect(),
                is_symbol: function.marks.primitive.is_none() && !is_notation,
            }
        };
        let mut mentions: Vec<Mention> = formulas
            .into_iter()
            .flat_map(Expr::callees)
            .chain(&own)
            .map(mention)
            .collect();
        mentions.sort_by_key(|mention| std::cmp::Reverse((mention.is_symbol, mention.function)));
        mentions
    }

    /// The values of its type variables at which a fact speaks of what is in use.
    ///
    /// A lemma of the standard library needs all of its symbols to be in use, and an axiom the one that it defines.
    fn occasions(&self, fact: &Fact, mentions: &[Mention]) -> Vec<TypeArguments> {
        // The contract of a function without a body may say something of other things than that.
        let is_proved = matches!(fact.statement, Statement::Contract(id) if self.world.function(id).body.is_some());
        let is_optional = fact.is_standard || is_proved && fact.is_defining;
        if is_optional && !mentions.iter().any(|mention| mention.is_symbol) {
            return Vec::new();
        }

        let mut choices = vec![TypeArguments::default()];
        for (position, mention) in mentions.iter().enumerate() {
            let is_required =
                is_optional && mention.is_symbol && (position == 0 || !fact.is_defining);
            let mut extended = Vec::new();
            for choice in choices {
                let matching = self.symbols.uses(mention.function).filter_map(|types| {
                    let mut found = choice.clone();
                    mention
                        .types
                        .iter()
                        .zip(types)
                        .all(|(pattern, ty)| pattern.matches(ty, &mut found))
                        .then_some(found)
                });
                let count = extended.len();
                extended.extend(matching);
                extended.extend((extended.len() == count && !is_required).then_some(choice));
            }
            extended.truncate(MAX_INSTANCES);
            choices = extended;
        }

        let subjects = if is_optional {
            Set::default()
        } else {
            self.abstract_subjects(fact)
        };
        for subject in &subjects {
            choices = choices
                .into_iter()
                .flat_map(|choice| self.completions(choice, subject))
                .collect();
            choices.truncate(MAX_INSTANCES);
        }

        let variables: Set<_> = mentions
            .iter()
            .flat_map(|mention| &mention.types)
            .chain(&subjects)
            .flat_map(Ty::variables)
            .collect();
        choices.retain(|choice| choice.len() == variables.len());
        choices
    }

    /// The polymorphic types in `fact` whose values only axioms describe. It may restrict one whatever symbols are in use.
    fn abstract_subjects(&self, fact: &Fact) -> Set<Ty> {
        let types = &self.world.types;
        let is_abstract = |ty: &Ty| {
            let has_no_cases = |id| id != TypeId::ARROW && types.case_count(id) == 0;
            ty.head().is_some_and(has_no_cases) || types.is_sealed(ty)
        };

        let mut subjects = Set::default();
        if let Statement::Formula(formula) = &fact.statement {
            formula.visit(&mut |part| {
                if part.ty.variables().next().is_some() && is_abstract(&part.ty) {
                    subjects.insert(part.ty.clone());
                }
            });
        }
        subjects
    }

    /// `choice` with values that make `subject` a type in use, or else as it is.
    fn completions(&self, choice: TypeArguments, subject: &Ty) -> Vec<TypeArguments> {
        let completed = self.sorts.in_use().filter_map(|ty| {
            let mut found = choice.clone();
            subject.matches(ty, &mut found).then_some(found)
        });
        let completed: Vec<TypeArguments> = completed.collect();
        if completed.is_empty() {
            vec![choice]
        } else {
            completed
        }
    }

    fn instance(&mut self, fact: &Fact, mut types: TypeArguments) -> Result<Term> {
        match &fact.statement {
            Statement::Formula(formula) => self.term(formula, &mut Environment::of(types)),
            Statement::Contract(id) => {
                types = self.types_inside(
                    &Callee {
                        function: *id,
                        types: TypeArguments::default(),
                    },
                    &types,
                );
                self.contract_fact(*id, &mut Environment::of(types))
            }
        }
    }

    /// Instantiates the facts that some task knows, for the symbols that are in use by now.
    pub(in crate::whyml) fn facts(&mut self) -> Facts {
        let world = self.world;
        let known: Set<FactId> = world
            .tasks
            .iter()
            .flat_map(|task| known_to(world, task))
            .collect();
        let known: Vec<(FactId, Vec<Mention>)> = known
            .into_iter()
            .rev()
            .map(|id| (id, self.mentions(&world.facts[id.0])))
            .collect();

        let mut facts = Facts::default();
        for _ in 0..MAX_ROUNDS {
            let mut has_grown = false;
            for (id, mentions) in &known {
                let fact = &world.facts[id.0];
                for mut types in self.occasions(fact, mentions) {
                    types.sort_keys();
                    let key: Vec<Ty> = types.values().cloned().collect();
                    if facts.instances.entry(*id).or_default().contains_key(&key) {
                        continue;
                    }

                    // A fact that is left out can only cost a proof. Of an axiom, the user should know.
                    let instance = self.instance(fact, types).unwrap_or_else(|problem| {
                        let is_written = matches!(fact.statement, Statement::Formula(_))
                            && problem.span.file == 0;
                        facts.refusals.extend(is_written.then_some(problem));
                        Term::bool(true)
                    });
                    facts.instances[id].insert(key, instance);
                    has_grown = true;
                }
            }
            if !has_grown {
                break;
            }
        }
        facts.instances.reverse();
        facts
    }
}

fn known_to<'w>(world: &'w World, task: &Task) -> impl Iterator<Item = FactId> + 'w {
    world.modules[task.module.0]
        .facts
        .iter()
        .take(task.known_facts)
        .copied()
}

impl Facts {
    /// The functions whose contracts are facts for `task`.
    pub(in crate::whyml) fn contracts_for(
        &self,
        world: &World,
        task: &Task,
    ) -> impl Iterator<Item = FunctionId> {
        known_to(world, task)
            .filter(|id| self.instances.contains_key(id))
            .filter_map(|id| match world.facts[id.0].statement {
                Statement::Contract(function) if !world.facts[id.0].is_standard => Some(function),
                _ => None,
            })
    }

    /// Gives `program` its theory. A fact that only some procedures know is assumed in those alone, unless the program
    /// is only searched for failing runs. Tells whether there is such a fact.
    pub(in crate::whyml) fn add_to(
        &self,
        program: &mut Program,
        logic: &Logic,
        tasks: &[&Task],
        is_for_runs: bool,
    ) -> bool {
        let world = logic.world;
        let known: Vec<Set<FactId>> = tasks
            .iter()
            .map(|task| known_to(world, task).collect())
            .collect();
        let mut axioms = logic.symbols.bridges();
        let mut assumed = vec![Vec::new(); tasks.len()];

        for (id, instances) in &self.instances {
            let fact = &world.facts[id.0];
            let instances: Vec<Term> = instances
                .values()
                .filter(|instance| instance.as_bool() != Some(true))
                .cloned()
                .collect();
            let knowing = known.iter().filter(|facts| facts.contains(id)).count();
            if instances.is_empty() || knowing == 0 {
                continue;
            }

            let is_new = |assumption: &&String| !program.assumptions.contains(assumption);
            let assumption = fact.assumption.as_ref().filter(is_new).cloned();
            program.assumptions.extend(assumption);
            // A run is held against the axioms of the symbols that it uses. It would pass over one that has none.
            let has_symbols = instances.iter().all(Term::has_symbols);
            if fact.is_standard || has_symbols && (is_for_runs || knowing == tasks.len()) {
                axioms.extend(instances);
                continue;
            }
            for (own, _) in assumed
                .iter_mut()
                .zip(&known)
                .filter(|(_, facts)| facts.contains(id))
            {
                own.extend(instances.iter().cloned().map(Stmt::Assume));
            }
        }

        let has_assumed = assumed.iter().any(|own| !own.is_empty());
        let mut used: Set<_> = program
            .loops
            .iter()
            .flat_map(|info| &info.hints)
            .flat_map(Term::symbols)
            .collect();
        for (procedure, own) in program.procedures.iter_mut().zip(assumed) {
            procedure.body.splice(0..0, own);
            visit(&procedure.body, &mut |stmt| {
                used.extend(stmt.terms().into_iter().flat_map(Term::symbols))
            });
        }
        program.theory = logic.theory(axioms, used);
        has_assumed
    }
}
