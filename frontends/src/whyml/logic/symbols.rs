//! Functions of the logic as symbols of the theory.
//!
//! A defined function that is given a lambda gets a copy for that lambda, whose parameters are the captured
//! variables. So `numof (fun k -> a[k] = 0) 0 n` is a first-order recursion over `a`, which runs can evaluate.

use super::{Environment, Extent, Logic, Value, applied};
use crate::frontend::{Result, unsupported};
use crate::whyml::tree::{Function, FunctionId, Kind, LocalId, Nature, Origin, Ty, TypeArguments};
use ilinva_ir::{Definition, Linear, Map, Op, Role, Set, Sort, Span, Symbol, Term, Var};

/// A function of Why3's library whose body has no more nodes than this is put in the place of its calls.
const LARGEST_INLINED: usize = 12;

/// A function that wraps its lambda in another at each recursive call would get copies without end.
const MAX_COPIES: usize = 40;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    function: FunctionId,
    types: Vec<Ty>,
    /// For each parameter, the lambda that this copy is made for.
    lambdas: Vec<Option<Symbol>>,
}

/// One copy of a function.
pub(in crate::whyml) struct Specialization {
    pub(in crate::whyml) function: FunctionId,
    pub(in crate::whyml) symbol: Symbol,
    pub(in crate::whyml) parameters: Vec<Var>,
    /// The function's own arguments in terms of those parameters, with their types.
    pub(in crate::whyml) arguments: Vec<(Value, Ty)>,
}

impl Specialization {
    pub(in crate::whyml) fn terms(&self) -> Vec<Term> {
        self.arguments
            .iter()
            .flat_map(|(argument, _)| argument.terms())
            .collect()
    }
}

#[derive(Default)]
pub(in crate::whyml) struct Symbols {
    copies: Map<Key, Specialization>,
    /// The functions that have been applied as they are, each with the values of its type variables.
    used: Set<(FunctionId, Vec<Ty>)>,
}

impl Symbols {
    pub(in crate::whyml) fn copies(&self) -> impl Iterator<Item = &Specialization> {
        self.copies.values()
    }

    pub(super) fn uses(&self, function: FunctionId) -> impl Iterator<Item = &[Ty]> {
        self.used
            .iter()
            .filter(move |(own, _)| *own == function)
            .map(|(_, types)| &types[..])
    }

    /// That each copy for lambdas is the function itself at those lambdas, where that is in use too.
    pub(super) fn bridges(&self) -> Vec<Term> {
        let bridge = |(key, copy): (&Key, &Specialization)| {
            let plain = Key {
                lambdas: vec![None; key.lambdas.len()],
                ..key.clone()
            };
            let general = self.copies.get(&plain).filter(|_| plain != *key)?;
            let call = Term::call(&general.symbol, copy.terms());
            Some(Term::forall(
                copy.parameters.clone(),
                applied(&copy.symbol, &copy.parameters).equals(&call),
            ))
        };
        self.copies.iter().filter_map(bridge).collect()
    }
}

/// The value that `formula` leaves for `var`, if it says so plainly.
pub(in crate::whyml) fn solved(formula: &Term, var: &Var) -> Option<Term> {
    let unknown = var.term();
    let by_equation = |member: &Term| {
        let value = match (member.args_of(&Op::Eq)?, Linear::of_comparison(member)) {
            ([left, right], _) if *left == unknown => right.clone(),
            ([left, right], _) if *right == unknown => left.clone(),
            (_, sum) => sum?.solve(&unknown)?,
        };
        (!value.mentions(var)).then_some(value)
    };
    let by_cases = || {
        let about = Term::all(
            formula
                .conjuncts()
                .iter()
                .filter(|member| member.mentions(var))
                .cloned(),
        );
        let [if_true, if_false] = [true, false].map(|truth| about.with(var, &Term::bool(truth)));
        (if_true == if_false.not()).then_some(if_true)
    };
    formula
        .conjuncts()
        .iter()
        .find_map(by_equation)
        .or_else(|| (*var.sort() == Sort::Bool).then(by_cases)?)
}

impl Logic<'_> {
    /// Whether its body stands in the place of each call.
    pub(super) fn is_transparent(&self, function: &Function) -> bool {
        let Some(body) = function.body.as_ref().filter(|_| function.group.is_empty()) else {
            return false;
        };
        let mut size = 0;
        body.visit(&mut |part| {
            size += match &*part.kind {
                Kind::Quantified(..) | Kind::Lambda(..) | Kind::Match(..) | Kind::Sequence(_) => {
                    LARGEST_INLINED
                }
                _ => 1,
            }
        });
        function.marks.is_inlined
            || function.origin == Origin::Why3
                && !function.contract.is_stated()
                && size <= LARGEST_INLINED
    }

    /// Whether runs can work out the value of a call from `term` alone.
    pub(in crate::whyml) fn is_computable(&self, value: &Value) -> bool {
        let is_defined = |symbol: &Symbol| {
            *symbol.role() != Role::Function || self.definitions.contains_key(symbol)
        };
        let heads = value.terms().into_iter().flat_map(|term| {
            let mut head = term;
            while let Some((_, [inner])) = head
                .as_call()
                .filter(|(symbol, _)| matches!(symbol.role(), Role::Selector(..)))
            {
                head = inner.clone();
            }
            head.as_call().map(|(symbol, _)| symbol.clone())
        });
        heads.into_iter().all(|symbol| is_defined(&symbol))
    }

    /// A call of a function of the logic, whose parameters have their values in `inside`.
    pub(super) fn logic_call(
        &mut self,
        id: FunctionId,
        inside: &mut Environment,
        span: Span,
    ) -> Result<Value> {
        let function = self.world.function(id);
        let result = self.concrete(&function.result, &inside.types);
        let types: Vec<Ty> = inside.types.values().cloned().collect();

        let mentions = self.world.free_in_function(id);
        if mentions
            .iter()
            .any(|(_, label)| label.is_some_and(|label| label != function.entry))
        {
            return unsupported(
                span,
                format!(
                    "`{}` in a formula: it reads the state at a label",
                    function.name
                ),
            );
        }
        let mut inputs = Vec::from_iter(
            mentions
                .into_iter()
                .map(|(local, _)| local)
                .collect::<Set<_>>(),
        );
        inputs.extend(&function.parameters);
        let arguments = inputs
            .iter()
            .map(|local| inside.values.get(local).map(Value::snapshot));
        let Some(arguments) = arguments.collect::<Option<Vec<Value>>>() else {
            return unsupported(
                span,
                format!(
                    "`{}` here: it reads a variable of the program",
                    function.name
                ),
            );
        };

        if let Some(primitive) = &function.marks.primitive {
            let parameters = self.parameter_types(id, &inside.types);
            let operands = arguments
                .iter()
                .zip(&parameters)
                .map(|(argument, ty)| self.sorts.pack(argument, ty, span));
            if let Ok(term) = primitive.apply(&operands.collect::<Result<Vec<_>>>()?) {
                return self.sorts.unpack(term, &result, span);
            }
        }
        if let Some(body) = function
            .body
            .as_ref()
            .filter(|_| self.is_transparent(function))
        {
            self.symbols.used.insert((id, types));
            return self.value(body, inside);
        }

        let copies = self
            .symbols
            .copies
            .keys()
            .filter(|key| key.function == id)
            .count();
        let is_copied =
            function.body.is_some() && function.contract.promises.is_empty() && copies < MAX_COPIES;
        let mut key = Key {
            function: id,
            types,
            lambdas: Vec::new(),
        };
        let mut terms = Vec::new();
        for argument in &arguments {
            let lambda = match argument {
                Value::Term(term) if is_copied => self.lambdas.of(term),
                _ => None,
            };
            key.lambdas.push(lambda.map(|(symbol, _)| symbol.clone()));
            terms.extend(lambda.map_or(argument.terms(), |(_, captured)| captured.to_vec()));
        }

        let symbol = match self.symbols.copies.get(&key) {
            Some(copy) => copy.symbol.clone(),
            None => self.add_copy(key, &inputs, &inside.types, span)?,
        };
        self.sorts.unpack(Term::call(&symbol, terms), &result, span)
    }

    fn add_copy(
        &mut self,
        key: Key,
        inputs: &[LocalId],
        types: &TypeArguments,
        span: Span,
    ) -> Result<Symbol> {
        let function = self.world.function(key.function);
        let mut parameters = Vec::new();
        let mut arguments = Vec::new();
        for (local, lambda) in inputs.iter().zip(&key.lambdas) {
            let local = self.world.local(*local);
            let ty = self.concrete(&local.ty, types);
            let argument = match lambda {
                Some(lambda) => {
                    let captured: Vec<Var> = lambda
                        .parameters()
                        .iter()
                        .map(|sort| self.new_variable("x", sort.clone()))
                        .collect();
                    parameters.extend(captured.iter().cloned());
                    Value::Term(applied(lambda, &captured))
                }
                None => {
                    let formal = self.formal(&local.name, &ty, span)?;
                    parameters.extend(formal.variables());
                    formal
                }
            };
            arguments.push((argument, ty));
        }

        let result = self.concrete(&function.result, types);
        let sort = self.sorts.of(&result, span)?;
        let symbol = self.new_symbol(function.name.trim_matches(['(', ')']), &parameters, sort);
        let mut environment = Environment::of(types.clone());
        environment.values.extend(
            inputs
                .iter()
                .copied()
                .zip(arguments.iter().map(|(argument, _)| argument.clone())),
        );
        if key.lambdas.iter().all(Option::is_none) {
            self.symbols.used.insert((key.function, key.types.clone()));
        }
        let copy = Specialization {
            function: key.function,
            symbol: symbol.clone(),
            parameters: parameters.clone(),
            arguments: arguments.clone(),
        };
        self.symbols.copies.insert(key.clone(), copy);

        let outcome = self.describe(function, &symbol, parameters, &arguments, &mut environment);
        if outcome.is_err() {
            self.symbols.copies.shift_remove(&key);
        }
        outcome.map(|()| symbol)
    }

    /// Gives a symbol its definition, which holds only under its precondition, and what its result type promises.
    fn describe(
        &mut self,
        function: &Function,
        symbol: &Symbol,
        parameters: Vec<Var>,
        arguments: &[(Value, Ty)],
        environment: &mut Environment,
    ) -> Result<()> {
        let span = function.span;
        let body = function
            .body
            .as_ref()
            .map(|body| self.term(body, environment));
        let body = match function.nature {
            Nature::Logic => body.transpose()?,
            // Of code that is no term, the logic knows the contract alone.
            _ => body.and_then(Result::ok),
        };

        let are_valid = arguments
            .iter()
            .map(|(argument, ty)| self.promised(argument, ty, Extent::All, span));
        let are_valid = Term::all(are_valid.collect::<Result<Vec<_>>>()?);
        let mut applies = self.preconditions(&function.contract, environment)?;
        if !function.contract.variant.is_empty() && !function.origin.is_standard() {
            applies = applies.and(&are_valid);
        }

        if body.is_none() || applies.as_bool() != Some(true) {
            let ty = self.concrete(&function.result, &environment.types);
            let result = self.sorts.unpack(applied(symbol, &parameters), &ty, span)?;
            let is_valid = self.promised(&result, &ty, Extent::All, span)?;
            self.add_property(
                symbol,
                Term::forall(parameters.clone(), are_valid.implies(&is_valid)),
            );
        }
        if let Some(body) = body {
            let unspecified = self.new_symbol(
                &format!("{}'unspecified", symbol.base_name()),
                &parameters,
                symbol.result().clone(),
            );
            let body = applies.ite(&body, &applied(&unspecified, &parameters));
            self.definitions
                .insert(symbol.clone(), Definition { parameters, body });
        }
        Ok(())
    }

    /// A call of a program function that has no effect, and whose body or postcondition is a term.
    pub(super) fn program_call(
        &mut self,
        id: FunctionId,
        inside: &mut Environment,
        span: Span,
    ) -> Result<Value> {
        let function = self.world.function(id);
        let contract = &function.contract;
        let is_open =
            function.marks.is_inlined || contract.promises.is_empty() && function.group.is_empty();
        if let Some(body) = function.body.as_ref().filter(|_| is_open) {
            return self.value(body, inside);
        }

        let world = self.world;
        let mut reachable = self.parameter_types(id, &inside.types);
        reachable.extend(
            world
                .captured_by(id)
                .iter()
                .map(|local| self.concrete(&world.local(*local).ty, &inside.types)),
        );
        let may_write = match function.body {
            Some(_) => reachable.iter().any(|ty| world.types.is_mutable(ty)),
            None => !contract.writes.is_empty(),
        };

        let ty = self.concrete(&function.result, &inside.types);
        let result = self.formal("result", &ty, span)?;
        let promised = self.postconditions(contract, None, &result, inside)?;
        let unknowns = result.variables();
        let solution = |var: &Var| {
            solved(&promised, var)
                .filter(|value| unknowns.iter().all(|other| !value.mentions(other)))
        };
        match unknowns
            .iter()
            .map(|var| Some((var.clone(), solution(var)?)))
            .collect::<Option<Map<Var, Term>>>()
        {
            Some(values) if !may_write => Ok(result.substitute(&values)),
            _ => unsupported(
                span,
                format!(
                    "`{}` as a term: its contract does not say what it is",
                    function.name
                ),
            ),
        }
    }
}
