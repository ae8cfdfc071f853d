//! Logic functions: the built-in ones, and the others as symbols of the theory, one for each type that they are used at.

use super::Lowering;
use super::ast::{Fact, FunctionId, Origin, Ty};
use super::values::Val;
use crate::frontend::{Result, unsupported};
use crate::machine::{compare, is_comparison};
use ilinva_ir::{Definition, Op, Role, Span, Symbol, Term, Var};

/// The operator behind a function of the library that has no body.
pub(super) fn built_in(module: &str, name: &str) -> Option<Op> {
    let operator = name.trim_matches(['(', ')', '.']);
    Some(match (module, operator) {
        ("int_EuclideanDivision", "div") | ("real_Real" | "real_RealInfix", "/") => Op::Div,
        ("int_EuclideanDivision", "mod") => Op::Mod,
        ("int_ComputerDivision", "div") | ("mach_int_Int", "/") => Op::Quot,
        ("int_ComputerDivision", "mod") | ("mach_int_Int", "%") => Op::Rem,
        (_, "+") => Op::Add,
        (_, "*") => Op::Mul,
        ("real_FromInt", _) => Op::ToReal,
        ("map_Map", "get") => Op::Select,
        ("map_Map", "set") => Op::Store,
        ("map_Const", _) => Op::Fill,
        _ => return None,
    })
}

impl Lowering<'_> {
    /// Runs `action` on the body of `id`, with its parameters and type variables bound.
    pub(super) fn inside<T>(
        &mut self,
        id: FunctionId,
        types: &[Ty],
        arguments: Vec<Val>,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let function = &self.world.functions[id];
        if self.depth > 200 {
            return unsupported(
                function.span,
                format!("recursion without a contract; give `{}` one", function.name),
            );
        }
        let outer: Vec<_> = function
            .parameters
            .iter()
            .zip(arguments)
            .map(|(local, value)| (*local, self.locals.insert(*local, value)))
            .collect();
        let own = if function.is_local {
            self.types.clone()
        } else {
            function
                .variables
                .iter()
                .cloned()
                .zip(types.iter().cloned())
                .collect()
        };
        let outer_types = std::mem::replace(&mut self.types, own);
        self.depth += 1;
        let result = action(self);
        self.depth -= 1;
        self.types = outer_types;
        self.locals.extend(
            outer
                .into_iter()
                .filter_map(|(local, value)| Some((local, value?))),
        );
        result
    }

    fn symbol(&mut self, id: FunctionId, types: &[Ty], span: Span) -> Result<Symbol> {
        let (key, function) = ((id, types.to_vec()), &self.world.functions[id]);
        if let Some(known) = self.symbols.get(&key) {
            return Ok(known.clone());
        }
        let (era, quiet) = (
            self.b.era.take(),
            std::mem::replace(&mut self.b.quiet, true),
        );
        let symbol = self.inside(id, types, Vec::new(), |this| {
            let local = |it: &usize| &this.world.locals[*it];
            let formals = function
                .parameters
                .iter()
                .map(local)
                .collect::<Vec<_>>()
                .into_iter()
                .map(|it| this.variables(&it.name, &this.concrete(&it.ty), true, span))
                .collect::<Result<Vec<Val>>>()?;
            let (parameters, result): (Vec<Var>, _) = (
                formals
                    .iter()
                    .flat_map(Val::terms)
                    .filter_map(|it| it.as_var().cloned())
                    .collect(),
                this.concrete(&function.result),
            );
            let name = this.b.logical_name(
                function
                    .name
                    .trim_matches(['(', ')'])
                    .trim_end_matches("'cells"),
            );
            let symbol = Symbol::new(
                name,
                parameters.iter().map(|it| it.sort().clone()).collect(),
                this.sort(&result, span)?,
                Role::Function,
            );
            this.symbols.insert(key, symbol.clone());
            this.inside(id, types, formals, |this| {
                if let Some(body) = &function.body {
                    let body = this
                        .value(body)
                        .and_then(|it| this.pack(&it, &result, span))?;
                    if !body.vars().iter().all(|it| parameters.contains(it)) {
                        return unsupported(
                            span,
                            format!(
                                "`{}` in a formula: it reads a variable of the program",
                                function.name
                            ),
                        );
                    }
                    this.b
                        .program
                        .theory
                        .definitions
                        .insert(symbol.clone(), Definition { parameters, body });
                } else if !function.contract.ensures.is_empty() {
                    let call = this.unpack(
                        Term::call(&symbol, parameters.iter().map(Var::term).collect()),
                        &result,
                        span,
                    )?;
                    let promise = this
                        .preconditions(&function.contract)?
                        .implies(&this.postcondition(&function.contract, None, &call)?);
                    this.b
                        .program
                        .theory
                        .axioms
                        .push(Term::forall(parameters, promise));
                    this.b
                        .trust(format!("`{}` meets its contract", function.name));
                }
                Ok(symbol)
            })
        });
        (self.b.era, self.b.quiet) = (era, quiet);
        symbol
    }

    /// The value of a logic function.
    pub(super) fn apply(
        &mut self,
        id: FunctionId,
        types: &[Ty],
        arguments: Vec<Val>,
        ty: &Ty,
        span: Span,
    ) -> Result<Val> {
        let (function, mut arguments) = (&self.world.functions[id], arguments);
        let module = &self.world.modules[function.module];
        let is_own = module.origin == Origin::BuiltIn;
        let takes_array = module.name.starts_with("array_") || module.name == "map_MapEq";
        if let Some(body) = function.body.as_ref().filter(|_| {
            function.is_local
                || is_own
                    && !function.name.contains(['\'', '+'])
                    && (takes_array
                        || function.name.starts_with('(')
                        || function.parameters.is_empty())
        }) {
            return self.inside(id, types, arguments, |this| this.value(body));
        }
        if is_own && function.body.is_none() && !function.name.contains('\'') {
            let formals = function.parameters.iter().map(|it| {
                self.world.locals[*it].ty.substitute(
                    &function
                        .variables
                        .iter()
                        .cloned()
                        .zip(types.iter().cloned())
                        .collect(),
                )
            });
            let terms = arguments
                .iter()
                .zip(formals.collect::<Vec<_>>())
                .map(|(it, ty)| self.pack(it, &ty, span))
                .collect::<Result<Vec<_>>>()?;
            let operator = function.name.trim_matches(['(', ')']).replace('.', "");
            self.sort(ty, span)?;
            let term = match (built_in(&module.name, &function.name), &terms[..]) {
                (Some(op), _) => {
                    Term::apply(op, terms).or_else(|problem| unsupported(span, problem))?
                }
                (_, [left, right]) if is_comparison(&operator) => compare(&operator, left, right),
                (_, [left, right]) => left.sub(right),
                _ => terms[0].neg(),
            };
            return self.unpack(term, ty, span);
        }
        arguments.iter_mut().for_each(|it| *it = self.current(it));
        let symbol = self.symbol(id, types, span)?;
        self.unpack(
            Term::call(&symbol, arguments.iter().flat_map(Val::terms).collect()),
            ty,
            span,
        )
    }

    /// The instances of `fact` for the types at which its functions are in use.
    pub(super) fn instances(&mut self, fact: &Fact) -> Result<Vec<Term>> {
        let world = self.world;
        let is_library = world.modules[fact.module].origin != Origin::User;
        let is_symbol = |id: &&usize| {
            world.functions[**id].is_logical
                && (world.functions[**id].body.is_some()
                    || world.modules[world.functions[**id].module].origin != Origin::BuiltIn)
        };
        let uses = |id: &usize| {
            self.symbols
                .keys()
                .filter(|it| it.0 == *id)
                .map(|it| it.1.clone())
                .collect::<Vec<_>>()
        };
        let used: Vec<Vec<Vec<Ty>>> = fact.mentions.iter().filter(is_symbol).map(uses).collect();
        if is_library && used.iter().any(Vec::is_empty) {
            return Ok(Vec::new());
        }
        let mut choices: ilinva_ir::Set<Vec<Ty>> = used
            .into_iter()
            .flatten()
            .filter(|it| it.len() == fact.variables.len())
            .collect();
        choices.extend(fact.variables.is_empty().then(Vec::new));
        let mut instances = Vec::new();
        for types in choices {
            self.types = fact.variables.iter().cloned().zip(types).collect();
            instances.push(self.formula(&fact.formula)?);
        }
        Ok(instances)
    }
}
