//! Calls, contracts and entry points.

use super::Lowering;
use super::ast::{Contract, Expr, FunctionId, Kind, LocalId, Origin as Source, Ty};
use super::values::Val;
use crate::frontend::{Result, error, unsupported};
use ilinva_ir::{Check, Linear, Op, Origin, Set, Sort, Span, Stmt, Term, Var, writes};

impl Lowering<'_> {
    pub(super) fn preconditions(&mut self, contract: &Contract) -> Result<Term> {
        Ok(Term::all(
            contract
                .requires
                .iter()
                .map(|it| self.formula(it))
                .collect::<Result<Vec<_>>>()?,
        ))
    }

    /// What `contract` promises, clause by clause, of a normal return or of an `exception`, with `value`.
    fn promises(
        &mut self,
        contract: &Contract,
        exception: Option<usize>,
        value: &Val,
    ) -> Result<Vec<(Term, Span)>> {
        let mut formulas = Vec::new();
        for arm in contract
            .ensures
            .iter()
            .filter(|it| it.exception == exception)
        {
            let ty = match (&arm.pattern, exception) {
                (_, Some(id)) => self.concrete(&self.world.exceptions[id]),
                (super::ast::Pattern::Bind(local, _), _) => {
                    self.concrete(&self.world.locals[*local].ty)
                }
                _ => return error(arm.body.span, "this clause has no result"),
            };
            let quiet = std::mem::replace(&mut self.b.quiet, true);
            let applies = self.matches(&arm.pattern, value.clone(), &ty, 0, arm.body.span);
            self.b.quiet = quiet;
            formulas.push((applies?.implies(&self.formula(&arm.body)?), arm.body.span));
        }
        Ok(formulas)
    }

    pub(super) fn postcondition(
        &mut self,
        contract: &Contract,
        exception: Option<usize>,
        value: &Val,
    ) -> Result<Term> {
        Ok(Term::all(
            self.promises(contract, exception, value)?
                .into_iter()
                .map(|it| it.0),
        ))
    }

    /// Runs `action` with `old` meaning now.
    fn starting_now<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let era = self.b.new_era();
        self.eras.push((None, era));
        let result = self.apart(action);
        self.eras.pop();
        let (code, value) = result?;
        self.b.append_from(era, code);
        Ok(value)
    }

    /// Runs `body`, and checks that however it ends, it keeps `contract`.
    fn checked(&mut self, contract: &Contract, body: &Expr, is_function: bool) -> Result<Val> {
        let (outer, span, mark) = (self.exits.len(), body.span, self.function_mark);
        let raised: Vec<usize> = contract
            .ensures
            .iter()
            .filter_map(|it| it.exception)
            .collect::<Set<_>>()
            .into_iter()
            .collect();
        let handlers = raised
            .iter()
            .map(|id| {
                self.open_exit(
                    "raise",
                    Some(id.to_string()),
                    &self.world.exceptions[*id],
                    span,
                )
            })
            .collect::<Result<Vec<_>>>()?;
        let exit = self.open_exit(
            if is_function { "return" } else { "" },
            None,
            &body.ty,
            span,
        )?;
        self.function_mark = if is_function { self.cells.len() } else { mark };
        let (mut code, mut value) = self.apart(|this| this.value(body))?;
        self.exits.truncate(outer);
        let mut leaves_early = !handlers.is_empty();
        ilinva_ir::visit(&code, &mut |stmt| {
            leaves_early |= matches!(stmt, Stmt::Exit(label) if *label == exit.label)
        });
        if leaves_early {
            code.extend(
                self.apart(|this| this.leave(&exit, value, this.function_mark, span))?
                    .0,
            );
            value = exit.value.clone();
        }
        for (id, handler) in raised.into_iter().zip(handlers) {
            let (rethrow, ()) = self.apart(|this| {
                this.promises(contract, Some(id), &handler.value)?
                    .into_iter()
                    .for_each(|it| this.claim(Check::Postcondition, it.0, it.1));
                if this.depth > 1 || !is_function {
                    this.jump("raise", handler.name.as_ref(), handler.value, span)?
                } else {
                    this.b.assume(Term::bool(false))
                }
                Ok(())
            })?;
            code = [vec![Stmt::Block(handler.label, code)], rethrow].concat();
        }
        self.function_mark = mark;
        self.b.block(exit.label, code);
        self.promises(contract, None, &value)?
            .into_iter()
            .for_each(|it| self.claim(Check::Postcondition, it.0, it.1));
        Ok(value)
    }

    /// Does anything that `contract` allows to the variables `written`.
    fn assumed(
        &mut self,
        name: &str,
        contract: &Contract,
        written: &[Var],
        ty: &Ty,
        origin: Origin,
        span: Span,
    ) -> Result<Val> {
        written
            .iter()
            .for_each(|it| self.b.emit(Stmt::Havoc(it.clone(), origin.clone(), span)));
        if origin == Origin::Approximation {
            self.b.draw("call#", Sort::Bool, None, origin.clone(), span);
        }
        for id in contract
            .ensures
            .iter()
            .filter_map(|it| it.exception)
            .collect::<Set<_>>()
        {
            let raises = self
                .b
                .draw("raises#", Sort::Bool, None, origin.clone(), span);
            let (code, ()) = self.apart(|this| {
                let value = this.arbitrary(
                    "raised#",
                    &this.concrete(&this.world.exceptions[id]),
                    &origin,
                    span,
                )?;
                let promised = this.postcondition(contract, Some(id), &value)?;
                this.b.assume(promised);
                this.jump("raise", Some(&id.to_string()), value, span)
            })?;
            self.b.branch(&raises, code, Vec::new());
        }
        let value = self.arbitrary(&format!("{name}()"), ty, &origin, span)?;
        let promised = self.postcondition(contract, None, &value)?;
        self.b.assume(promised);
        Ok(value)
    }

    /// The variables of the `writes` clause.
    fn declared_writes(&mut self, contract: &Contract) -> Result<Vec<Var>> {
        let mut vars = Vec::new();
        for target in contract.writes.iter().flatten() {
            vars.extend(match &*target.kind {
                Kind::Field(owner, at) if let Val::Record(members) = self.value(owner)? => {
                    members[*at].cells()
                }
                _ => self.value(target)?.cells(),
            });
        }
        Ok(vars)
    }

    /// The existing variables that the body of `id` writes, found by lowering it once and throwing that away.
    fn inferred_writes(&mut self, id: FunctionId, body: &Expr) -> Result<Vec<Var>> {
        let function = &self.world.functions[id];
        let reachable = function
            .parameters
            .iter()
            .chain(self.world.globals.keys())
            .filter_map(|it| self.locals.get(it))
            .flat_map(Val::cells);
        let reachable: Vec<Var> = if function.is_local {
            self.cells.iter().cloned().collect()
        } else {
            reachable.collect()
        };
        if reachable.is_empty() || !self.probing.insert(id) {
            return Ok(reachable);
        }
        let (loops, locals, exits) = (
            self.b.program.loops.len(),
            self.locals.clone(),
            self.exits.clone(),
        );
        let (code, _) = self.apart(|this| this.checked(&function.contract, body, true))?;
        (self.locals, self.exits) = (locals, exits);
        self.probing.swap_remove(&id);
        self.b.program.loops.truncate(loops);
        self.sites.truncate(loops);
        let written = writes(&code);
        Ok(reachable
            .into_iter()
            .filter(|it| written.contains(it))
            .collect())
    }

    pub(super) fn call(
        &mut self,
        id: FunctionId,
        types: &[Ty],
        arguments: &[Expr],
        ty: &Ty,
        span: Span,
    ) -> Result<Val> {
        let (function, types) = (
            &self.world.functions[id],
            types.iter().map(|it| self.concrete(it)).collect::<Vec<_>>(),
        );
        let (module, contract, mut values) = (
            &self.world.modules[function.module],
            &function.contract,
            self.values(arguments.iter())?,
        );
        let is_own = module.origin == Source::BuiltIn;
        let check = if !is_own {
            Check::Precondition
        } else if module.name.starts_with("array") {
            Check::Bounds
        } else {
            Check::Division
        };
        if !self.b.quiet {
            let required = self.inside(id, &types, values.clone(), |this| {
                this.preconditions(contract)
            })?;
            self.claim(check, required, span);
        }
        if function.is_logical
            && (self.b.quiet || contract.ensures.is_empty() || function.body.is_none())
        {
            return self.apply(id, &types, values, ty, span);
        } else if self.b.quiet {
            return error(
                span,
                format!(
                    "`{}` is a program function, and cannot stand in a formula",
                    function.name
                ),
            );
        }
        let cells: Vec<Var> = values.iter().flat_map(Val::cells).collect();
        let inlined = function
            .body
            .as_ref()
            .filter(|_| is_own || function.is_local || !contract.is_stated());
        if inlined.is_none() && cells.iter().collect::<Set<_>>().len() < cells.len() {
            return error(
                span,
                "this call passes one mutable value twice, which Why3 forbids",
            );
        }
        // An argument that reads a variable must keep its value while the callee changes that variable.
        for (value, parameter) in values
            .iter_mut()
            .zip(&function.parameters)
            .filter(|_| !is_own || function.body.is_none() || function.name == "swap")
        {
            let local = &self.world.locals[*parameter];
            *value = self.inside(id, &types, Vec::new(), |this| {
                this.keep(
                    value.clone(),
                    &local.name,
                    &this.concrete(&local.ty),
                    usize::MAX,
                    span,
                )
            })?;
        }
        self.inside(id, &types, values, |this| match (inlined, &function.body) {
            (Some(body), _) if is_own => this.value(body),
            (Some(body), _) => {
                let caller = std::mem::replace(&mut this.function, id);
                let result = this.starting_now(|this| this.checked(contract, body, true));
                this.function = caller;
                result
            }
            (None, body) => {
                let written = body
                    .as_ref()
                    .map_or_else(|| Ok(None), |body| this.inferred_writes(id, body).map(Some))?
                    .map_or_else(|| this.declared_writes(contract), Ok)?;
                if !is_own
                    && contract.is_stated()
                    && (body.is_none() || module.origin != Source::User)
                {
                    this.b
                        .trust(format!("`{}` meets its contract", function.name));
                }
                let origin = if body.is_some() {
                    Origin::Approximation
                } else {
                    Origin::Call(function.name.as_str().into())
                };
                this.starting_now(|this| {
                    this.assumed(&function.name, contract, &written, ty, origin, span)
                })
            }
        })
    }

    /// `any`, or a block with a contract.
    pub(super) fn specified(
        &mut self,
        contract: &Contract,
        body: Option<&Expr>,
        ty: &Ty,
        span: Span,
    ) -> Result<Val> {
        let required = self.preconditions(contract)?;
        self.claim(Check::Precondition, required, span);
        let written = self.declared_writes(contract)?;
        if body.is_none() && !contract.ensures.is_empty() {
            self.b
                .trust(format!("some value meets the `any` on line {}", span.line));
        }
        self.starting_now(|this| match body {
            Some(body) => this.checked(contract, body, false),
            None => this.assumed(
                "any",
                contract,
                &written,
                ty,
                Origin::Call("any".into()),
                span,
            ),
        })
    }

    /// The map that a function of one integer stands for.
    pub(super) fn tabulate(&mut self, index: LocalId, call: &Expr, ty: &Ty) -> Result<Term> {
        let (span, sort, key) = (
            call.span,
            self.sort(ty, call.span)?,
            self.b.bound("k", Sort::Int),
        );
        let (Kind::Call(id, types, arguments), false) = (&*call.kind, self.b.quiet) else {
            return unsupported(span, "a function as a value in a formula");
        };
        self.locals.insert(index, Val::Term(key.term()));
        let (function, map) = (
            &self.world.functions[*id],
            self.b.variable("table#", sort, None),
        );
        let cell = map.term().select(&key.term());
        let fact = if function.is_logical {
            cell.equals(&self.formula(call)?)
        } else {
            let (values, types) = (
                self.values(arguments.iter())?,
                types.iter().map(|it| self.concrete(it)).collect::<Vec<_>>(),
            );
            self.b
                .trust(format!("`{}` meets its contract", function.name));
            self.inside(*id, &types, values, |this| {
                Ok(this
                    .preconditions(&function.contract)?
                    .implies(&this.postcondition(
                        &function.contract,
                        None,
                        &Val::Term(cell.clone()),
                    )?))
            })?
        };
        let everywhere = Linear::of_comparison(&fact)
            .filter(|_| fact.op() == Some(&Op::Eq))
            .and_then(|it| it.solve(&cell))
            .filter(|it| !it.mentions(&key));
        Ok(everywhere
            .map(|it| Term::make(Op::Fill, vec![it]))
            .unwrap_or_else(|| {
                self.b
                    .emit(Stmt::Havoc(map.clone(), Origin::Approximation, span));
                self.b.assume(Term::forall(vec![key], fact));
                map.term()
            }))
    }

    /// Sets up the variables of the modules that `module` sees. Any function may have changed a mutable one.
    fn module_variables(&mut self, before: FunctionId, span: Span) -> Result<()> {
        let (world, uses) = (
            self.world,
            &self.world.modules[self.world.functions[before].module].uses,
        );
        for (id, (value, contract)) in world.globals.iter().filter(|it| {
            world.functions[..before].iter().any(|own| {
                uses.contains(&own.module)
                    && own.name == world.locals[*it.0].name
                    && own.parameters.is_empty()
            })
        }) {
            let (local, ty) = (&world.locals[*id], self.concrete(&world.locals[*id].ty));
            let Ok(variables) = self.arbitrary(&local.name, &ty, &Origin::Parameter, span) else {
                continue;
            };
            if variables.cells().is_empty() {
                if let Some(Ok((code, made))) =
                    value.as_ref().map(|it| self.apart(|this| this.value(it)))
                {
                    self.b.append(code);
                    self.assign_all(&variables.terms(), made.terms());
                }
                let promised = if value.is_none() {
                    self.postcondition(contract, None, &variables)?
                } else {
                    Term::bool(true)
                };
                self.b.assume(promised);
            }
            self.locals.insert(*id, variables);
        }
        Ok(())
    }

    /// Lowers the function `id` as an entry point.
    pub(super) fn entry(&mut self, id: FunctionId) -> Result<()> {
        let (function, Some(body)) = (&self.world.functions[id], &self.world.functions[id].body)
        else {
            return Ok(());
        };
        (self.locals, self.cells, self.function) = (Default::default(), Set::default(), id);
        self.module_variables(id, function.span)?;
        if function.contract.has_variant {
            self.b.trust("`variant` clauses are not checked");
        }
        let types: Vec<Ty> = function
            .variables
            .iter()
            .cloned()
            .map(Ty::Variable)
            .collect();
        self.types = Default::default();
        let locals = function.parameters.iter().map(|it| &self.world.locals[*it]);
        let arguments = locals
            .map(|it| {
                self.arbitrary(
                    &it.name,
                    &self.concrete(&it.ty),
                    &Origin::Parameter,
                    function.span,
                )
            })
            .collect::<Result<_>>()?;
        let (first_loop, inputs) = (self.b.program.loops.len(), self.cells.clone());
        self.inside(id, &types, arguments, |this| {
            let required = this.preconditions(&function.contract)?;
            this.b.assume(required);
            this.starting_now(|this| {
                let (code, _) = this.apart(|this| this.checked(&function.contract, body, true))?;
                let changed: Vec<Var> = writes(&code)
                    .into_iter()
                    .filter(|it| inputs.contains(it))
                    .collect();
                this.finish_sites(first_loop, id, &changed);
                this.b.append(code);
                Ok(())
            })
        })
    }
}
