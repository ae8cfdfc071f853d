//! Each function at each choice of its types, with the regions and effects that Why3 would infer for it.
//!
//! Regions are passed by value. A mutable field that the function writes is a parameter that is also an output, and
//! so is each variable that it takes from around it. Its result, what its exceptions carry and which of them it has
//! raised are outputs too.

use super::Lowering;
use super::exceptions::Outcome;
use super::regions::Reset;
use super::variants::Totality;
use crate::frontend::{Diagnostic, Result, unsupported};
use crate::function;
use crate::whyml::logic::Value;
use crate::whyml::tree::{Function, FunctionId, Kind, LocalId, Nature, Ty, TypeArguments};
use ilinva_ir::{Map, Span, Term, Var};

/// The effects of a recursive function are found by lowering it until they stay the same.
const MAX_PASSES: usize = 12;

/// How many functions may be lowered one inside the other.
const MAX_NESTING: usize = 200;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Signature {
    /// The variables that it takes from around it. They follow its parameters.
    pub(super) free: Vec<Var>,
    /// The names by which it reaches those.
    pub(super) outer: Vec<LocalId>,
    pub(super) written: Vec<Var>,
    pub(super) resets: Vec<Reset>,
    /// The ways in which it can end, each with its value in terms of the inputs and the `results`.
    pub(super) outcomes: Vec<(Outcome, Value)>,
    /// The outputs that follow those that it has `written`.
    pub(super) results: Vec<Var>,
    /// The one of them that tells the outcome, if there can be an exception.
    pub(super) raised: Option<Var>,
}

impl Signature {
    pub(super) fn outputs(&self) -> impl Iterator<Item = &Var> {
        self.written.iter().chain(&self.results)
    }

    /// The value of [`Signature::raised`] for an outcome.
    pub(super) fn tag(&self, outcome: Outcome) -> Term {
        Term::int(outcome.map_or(0, |exception| exception.0 + 1))
    }
}

#[derive(Clone)]
pub(super) struct Instance {
    pub(super) parameters: Vec<Value>,
    pub(super) signature: Signature,
    pub(super) requires: Term,
    /// All that it promises, if it has no outputs and so needs no call.
    pub(super) ensures: Option<Term>,
    /// The function that a call is of.
    pub(super) called: function::FunctionId,
    /// The one that has the body, and checks the contract.
    pub(super) checked: function::FunctionId,
    /// Whether a contract stands for the body in a call.
    pub(super) is_opaque: bool,
    /// Whether it is a part of the language or its library, whose precondition is a check of the caller's own.
    pub(super) is_checked_by_caller: bool,
    /// The variables for its results, by their outcomes and positions. They stay the same from pass to pass.
    pub(super) pool: Map<(Outcome, usize), Var>,
}

/// What a local function has from the function around it.
#[derive(Default)]
pub(super) struct Context {
    pub(super) captured: Map<LocalId, Value>,
    pub(super) totality: Totality,
}

#[derive(Clone, PartialEq)]
pub(super) enum Progress {
    Waiting,
    /// With whether its signature has been used before it is known.
    Open(bool),
    Done,
    Refused(Diagnostic),
}

pub(super) type Key = (FunctionId, Vec<Ty>);

/// Whether a call can do better than the contract at no cost: that promises nothing, and the body has no loop.
pub(super) fn is_simple(function: &Function) -> bool {
    let mut has_loops = false;
    function.body.iter().for_each(|body| {
        body.visit(&mut |part| has_loops |= matches!(*part.kind, Kind::While(..) | Kind::For(..)))
    });
    !has_loops && function.group.is_empty() && function.contract.promises_of(None).next().is_none()
}

impl Lowering<'_> {
    /// Forgets the instances of local functions, whose definitions are met again.
    pub(super) fn forget(&mut self, functions: &[FunctionId]) {
        for ((id, _), (instance, progress)) in &mut self.instances {
            if functions.contains(id) {
                instance.signature = Signature::default();
                *progress = Progress::Waiting;
            }
        }
    }

    /// Whether the function is a task of the user's, at the types at which that is verified.
    pub(super) fn is_own(&self, id: FunctionId, types: &TypeArguments) -> bool {
        let is_general = types
            .iter()
            .all(|(name, ty)| *ty == Ty::Variable(name.clone()));
        self.names.contains_key(&id) && (is_general || !self.stands_alone(id))
    }

    /// Whether a function is verified for all arguments, and not only where it is called.
    pub(super) fn stands_alone(&self, id: FunctionId) -> bool {
        let function = self.world.function(id);
        function.contract.is_stated() || function.must_end() || !self.world.called.contains(&id)
    }

    fn new_instance(&mut self, id: FunctionId, types: &TypeArguments) -> Result<Instance> {
        let function = self.world.function(id);
        let mut parameters = Vec::new();
        for (parameter, ty) in function
            .parameters
            .iter()
            .zip(self.logic.parameter_types(id, types))
        {
            parameters.push(self.compose(
                &self.world.local(*parameter).name,
                &ty,
                function.span,
            )?);
        }

        let has_contract = function.contract.is_stated() || function.must_end();
        let is_value = function.is_local && function.parameters.is_empty();
        let is_unfolded = self.is_unfolding && !function.origin.is_standard();
        let is_opaque = function.body.is_none()
            || has_contract && !is_simple(function) && !is_value && !is_unfolded;
        let checked = self.reserve();
        let has_one_form = !is_opaque || function.body.is_none() || self.is_own(id, types);
        Ok(Instance {
            parameters,
            signature: Signature::default(),
            requires: Term::bool(true),
            ensures: None,
            called: if has_one_form {
                checked
            } else {
                self.reserve()
            },
            checked,
            is_opaque,
            is_checked_by_caller: is_opaque
                && (function.origin.is_standard() || function.nature == Nature::Choice),
            pool: Map::default(),
        })
    }

    /// Inside a recursion, the signature is the one found so far.
    pub(super) fn instance(
        &mut self,
        id: FunctionId,
        types: TypeArguments,
        context: &Context,
        span: Span,
    ) -> Result<Instance> {
        let key: Key = (id, types.values().cloned().collect());
        if !self.instances.contains_key(&key) {
            let instance = self.new_instance(id, &types)?;
            self.instances
                .insert(key.clone(), (instance, Progress::Waiting));
        }

        if self.instances[&key].1 == Progress::Waiting {
            if self.nesting >= MAX_NESTING {
                return unsupported(
                    span,
                    format!("calls that lead more than {MAX_NESTING} levels deep"),
                );
            }
            self.nesting += 1;
            let outcome = self.settle(&key, &types, context);
            self.nesting -= 1;
            self.instances[&key].1 = outcome.map_or_else(Progress::Refused, |()| Progress::Done);
        }

        let (instance, progress) = &mut self.instances[&key];
        match progress {
            Progress::Refused(problem) => return Err(problem.clone()),
            Progress::Open(is_used) => *is_used = true,
            Progress::Waiting | Progress::Done => {}
        }
        Ok(instance.clone())
    }

    /// Makes the functions wait again that have been lowered with a wrong guess at one of their group.
    fn reopen_group(&mut self, id: FunctionId, before: &[Key]) {
        let group = &self.world.function(id).group;
        for (key, (_, progress)) in &mut self.instances {
            if group.contains(&key.0) && *progress == Progress::Done && !before.contains(key) {
                *progress = Progress::Waiting;
            }
        }
    }

    fn settle(&mut self, key: &Key, types: &TypeArguments, context: &Context) -> Result<()> {
        let group = &self.world.function(key.0).group;
        let is_settled = |(key, (_, progress)): (&Key, &(Instance, Progress))| {
            (*progress == Progress::Done && group.contains(&key.0)).then(|| key.clone())
        };
        let before: Vec<Key> = self.instances.iter().filter_map(is_settled).collect();

        for _ in 0..MAX_PASSES {
            self.instances[key].1 = Progress::Open(false);
            let guess = self.instances[key].0.clone();
            let found = super::functions::lower(self, key.0, types, context, guess.clone());

            let is_confirmed = |found: &Instance| {
                found.signature == guess.signature || self.instances[key].1 == Progress::Open(false)
            };
            let is_done = found.as_ref().is_ok_and(is_confirmed);
            if !is_done {
                self.reopen_group(key.0, &before);
            }
            self.instances[key].0 = found?;
            if is_done {
                return Ok(());
            }
        }
        unsupported(
            self.world.function(key.0).span,
            "a recursion whose result shares different objects at each depth",
        )
    }
}
