//! One pass over a function: its signature, and its code and contract in the neutral form.

use super::Lowering;
use super::body::Body;
use super::exceptions::Outcome;
use super::instances::{Context, Instance, Signature, is_simple};
use super::regions::Reset;
use crate::frontend::{Result, error, unsupported};
use crate::function::{
    self, Author, Case, Content, Opening, Openness, ScopeId, Statement, Type, Usage,
};
use crate::whyml::logic::{Extent, Value, part_name, solved};
use crate::whyml::tree::{Expr, Function, FunctionId, Kind, Nature, Ty, TypeArguments, TypeId};
use ilinva_ir::{Map, Origin, Set, Sort, Span, Term, Var};

/// The position in [`Instance::pool`] of the variable that tells the outcome.
const RAISED: (Outcome, usize) = (None, usize::MAX);

struct Pass<'l, 'w> {
    body: Body<'l, 'w>,
    id: FunctionId,
    function: &'w Function,
    instance: Instance,
    outcomes: Vec<(Outcome, Value)>,
    written: Set<Var>,
    /// The variables of the pool that the outcomes have.
    results: Set<Var>,
}

/// Lowers a function with the signatures that are known so far, and gives its own.
pub(super) fn lower(
    shared: &mut Lowering,
    id: FunctionId,
    types: &TypeArguments,
    context: &Context,
    instance: Instance,
) -> Result<Instance> {
    let function = shared.world.function(id);
    let mut body = Body::new(shared, types.clone(), context.captured.clone());
    body.totality = context.totality.clone();
    body.entry =
        (function.body.is_some() || !function.contract.writes.is_empty()).then_some(function.entry);
    for (parameter, value) in function.parameters.iter().zip(&instance.parameters) {
        body.alias(*parameter, value.clone());
    }

    let pass = Pass {
        body,
        id,
        function,
        instance,
        outcomes: Vec::new(),
        written: Set::default(),
        results: Set::default(),
    };
    pass.run()
}

impl Pass<'_, '_> {
    fn run(mut self) -> Result<Instance> {
        let mut requires = Vec::new();
        for clause in &self.function.contract.requires {
            requires.push((self.body.formula(clause)?, clause.span));
        }
        self.instance.requires = Term::all(requires.iter().map(|(formula, _)| formula.clone()));

        let code = match &self.function.body {
            Some(code) => Some(self.code(code)?),
            None => self.declared_effects().map(|()| None)?,
        };
        let mut ensures = self.postconditions()?;
        if code.is_none() {
            self.determine_results(&mut ensures);
        }
        let given = self.given()?;

        let clauses = |pass: &mut Self, formulas: &[(Term, Span)]| {
            formulas
                .iter()
                .map(|(formula, span)| pass.body.code.clause(formula, *span))
                .collect()
        };
        let case = Case {
            requires: clauses(&mut self, &requires),
            ensures: clauses(&mut self, &ensures),
            ..Case::default()
        };
        self.instance.signature = self.signature()?;
        let needs_no_call = self.instance.is_checked_by_caller
            && self.instance.signature.outputs().next().is_none();
        self.instance.ensures = needs_no_call.then(|| self.without_past(&ensures));

        self.publish(code, case, given)?;
        Ok(self.instance)
    }

    /// The promises of a function that writes nothing, for which the entry is the present.
    fn without_past(&mut self, ensures: &[(Term, Span)]) -> Term {
        let inputs = self
            .instance
            .parameters
            .iter()
            .flat_map(Value::variables)
            .chain(self.instance.signature.free.iter().cloned());
        let present = inputs
            .map(|input| (self.body.code.on_entry(&input), input.term()))
            .collect();
        Term::all(
            ensures
                .iter()
                .map(|(formula, _)| formula.substitute(&present)),
        )
    }

    fn pooled(&mut self, key: (Outcome, usize), name: &str, sort: &Sort, is_cell: bool) -> Var {
        let variables = &mut self.body.shared.variables;
        let var = self
            .instance
            .pool
            .entry(key)
            .or_insert_with(|| variables.add(name, sort.clone()))
            .clone();
        variables.make_cells(is_cell.then(|| var.clone()));
        self.body.code.declare(&var);
        self.results.insert(var.clone());
        var
    }

    fn type_of(&self, outcome: Outcome) -> Ty {
        self.body
            .concrete(outcome.map_or(&self.function.result, |exception| {
                &self.body.world.exceptions[exception.0]
            }))
    }

    /// The values of the parameters and of the outer variables that are in use, with their types.
    fn reached(&self) -> Vec<(Value, Ty)> {
        let locals = self.function.parameters.iter().chain(&self.body.outer);
        locals
            .filter_map(|local| {
                Some((
                    self.body.known(*local)?.0.clone(),
                    self.body.type_of(*local),
                ))
            })
            .collect()
    }

    /// `value` as the caller sees it. The objects that the caller has stay themselves, and the rest are results.
    fn hand_out(&mut self, outcome: Outcome, value: &Value, span: Span) -> Value {
        let mut is_of_object = Vec::new();
        mark_objects(value, false, &mut is_of_object);

        let mut cells: Map<Term, Term> = Map::default();
        let mut position = 0;
        value.map(&mut |term, is_cell| {
            position += 1;
            let is_callers = term.as_var().is_some_and(|var| {
                !self.body.code.is_newer(var, 0)
                    && (is_cell || self.body.shared.variables.is_steady(var))
            });
            if is_callers && is_of_object[position - 1] {
                return term.clone();
            }
            if let Some(known) = cells.get(term).filter(|_| is_cell) {
                return known.clone();
            }

            let result = self.pooled((outcome, position), "result#", term.sort(), is_cell);
            self.body.code.assign(&result, term, span);
            cells.extend(is_cell.then(|| (term.clone(), result.term())));
            result.term()
        })
    }

    fn code(&mut self, code: &Expr) -> Result<Vec<Statement>> {
        let function = self.function;
        let span = function.span;
        let is_inlined = !self.body.shared.stands_alone(self.id);
        self.body.escapes = is_inlined.then(Map::default);
        self.body.enter_function(self.id)?;
        let opening = self.body.code.open();

        let end = self.body.last_junction();
        let raised = Vec::from_iter(function.contract.raised());
        // Linking gives the values on entry only to the loops of an entry point.
        self.body.old = function.is_local.then_some(function.entry);
        let mut watched = self
            .body
            .at_label(function.entry, span, |body| body.watching(code, &raised))?;
        watched.0.splice(0..0, self.body.code.open());
        watched
            .2
            .extend(self.body.escapes.take().into_iter().flatten());

        self.written = self.body.code.writes(&watched.0);
        self.written.retain(|var| !self.body.code.is_newer(var, 0));
        if function.must_end() && !self.written.is_empty() {
            return error(
                span,
                format!(
                    "`{}` is a part of the logic, and may have no effects",
                    function.name
                ),
            );
        }

        if function.nature == Nature::Refinement {
            self.require_declared_writes()?;
        }

        let mut gaps = Vec::new();
        self.body
            .finishing(end, watched, span, &mut |body, outcome, value| {
                let gap = body.code.label();
                body.code.emit(Statement::Block(gap, Vec::new()));
                gaps.push((gap, outcome, value));
                Ok(Value::UNIT)
            })?;
        let mut block = self.body.code.open();
        let has_exceptions = gaps.iter().any(|(_, outcome, _)| outcome.is_some());

        let mut endings = Map::default();
        for (gap, outcome, value) in gaps {
            self.end(outcome, &value, has_exceptions)?;
            endings.insert(gap, self.body.code.open());
        }
        super::code::fill(&mut block, &mut endings);

        // An output that the outcome of a run has no use for is still copied.
        for result in self.results.iter().filter(|_| has_exceptions) {
            self.body.code.havoc(result, Origin::Uninitialised, span);
        }
        Ok([opening, self.body.code.open(), block].concat())
    }

    /// The code of one way out of the body.
    fn end(&mut self, outcome: Outcome, value: &Value, has_exceptions: bool) -> Result<()> {
        let span = self.function.span;
        let is_changed =
            |(value, _): &(Value, Ty)| value.cells().iter().any(|cell| self.written.contains(cell));
        let changed: Vec<(Value, Ty)> = self.reached().into_iter().filter(is_changed).collect();
        for (value, ty) in changed
            .iter()
            .chain([&(value.clone(), self.type_of(outcome))])
        {
            self.body.check_invariants(value, ty, span)?;
        }

        let handed_out = self.hand_out(outcome, value, span);
        self.outcomes.push((outcome, handed_out));
        if has_exceptions {
            let raised = self.pooled(RAISED, "raised#", &Sort::Int, false);
            self.body
                .code
                .assign(&raised, &self.instance.signature.tag(outcome), span);
        }
        Ok(())
    }

    /// The mutable fields of `owner` that its type, as the function's module declares it, does not show.
    fn hidden_fields(&self, owner: &Value, ty: &Ty) -> Vec<Value> {
        let refinement = self
            .function
            .refined
            .iter()
            .find(|(id, _)| ty.head() == Some(*id));
        let fields = self.body.world.types.fields(ty, 0);
        let is_hidden = |position: &usize| {
            fields[*position].ty == Ty::plain(TypeId::HIDDEN)
                || refinement.is_some_and(|(_, shown)| !shown.contains(position))
        };
        (0..fields.len())
            .filter(is_hidden)
            .flat_map(|position| owner.members()[position].fields())
            .collect()
    }

    /// The mutable fields that a target of `writes` names. A write to a private record may change all that it hides.
    fn written_fields(&mut self, target: &Expr) -> Result<Vec<Value>> {
        if let Kind::Field(owner, position) = &*target.kind {
            let whole = self.body.specified(owner)?;
            if let Some(field @ Value::Cell(_)) = whole.members().get(*position) {
                return Ok([
                    vec![field.clone()],
                    self.hidden_fields(&whole, &self.body.concrete(&owner.ty)),
                ]
                .concat());
            }
        }

        let whole = self.body.specified(target)?;
        let ty = self.body.concrete(&target.ty);
        let mut fields = whole.members().to_vec();
        fields.retain(|member| matches!(member, Value::Cell(_)));
        if !fields.is_empty()
            || self
                .function
                .refined
                .iter()
                .any(|(id, _)| ty.head() == Some(*id))
        {
            return Ok([fields, self.hidden_fields(&whole, &ty)].concat());
        }
        error(target.span, "this has no mutable field")
    }

    fn require_declared_writes(&mut self) -> Result<()> {
        let mut declared = Set::default();
        for target in &self.function.contract.writes {
            declared.extend(self.written_fields(target)?.iter().flat_map(Value::cells));
        }
        match self.written.is_subset(&declared) {
            true => Ok(()),
            false => error(
                self.function.span,
                format!("this writes more than `{}` may", self.function.name),
            ),
        }
    }

    /// A value of new results, named as the call is.
    fn any_result(
        &mut self,
        outcome: Outcome,
        name: &str,
        ty: &Ty,
        is_cell: bool,
        position: &mut usize,
    ) -> Result<Value> {
        let Some(fields) = self.body.world.types.members(ty) else {
            let sort = self.body.shared.logic.sorts.of(ty, self.function.span)?;
            *position += 1;
            return Ok(Value::Term(
                self.pooled((outcome, *position), name, &sort, is_cell)
                    .term(),
            ));
        };

        let mut members = Vec::new();
        for (number, field) in fields.iter().enumerate() {
            let member = self.any_result(
                outcome,
                &part_name(name, &field.name, number),
                &field.ty,
                is_cell || field.is_mutable,
                position,
            )?;
            members.push(if field.is_mutable {
                Value::Cell(Box::new(member))
            } else {
                member
            });
        }
        Ok(Value::Record(members))
    }

    /// `result`, with the parts that `alias` clauses name made the objects that they are.
    fn with_aliases(&mut self, mut result: Value) -> Result<Value> {
        for alias in &self.function.contract.aliases {
            let mut sides = self.body.scoped(|body| {
                body.alias(alias.result, result.clone());
                Ok([
                    body.specified(&alias.sides[0])?,
                    body.specified(&alias.sides[1])?,
                ])
            })?;
            let is_new = |side: &Value| {
                side.terms()
                    .iter()
                    .all(|term| term.as_var().is_some_and(|var| self.results.contains(var)))
            };
            sides.sort_by_key(|side| !is_new(side));
            if !is_new(&sides[0]) {
                return unsupported(alias.sides[0].span, "an alias between two parameters");
            }
            result = result.substitute(
                &sides[0]
                    .variables()
                    .into_iter()
                    .zip(sides[1].terms())
                    .collect(),
            );
        }

        let kept = result.variables();
        self.results.retain(|var| kept.contains(var));
        Ok(result)
    }

    /// What a function without a body does, by its contract.
    fn declared_effects(&mut self) -> Result<()> {
        let contract = &*self.function.contract;
        for source in &contract.reads {
            self.body.specified(source)?;
        }
        for target in &contract.writes {
            for field in self.written_fields(target)? {
                self.written.extend(field.cells());
                self.body.resets.add(Reset::replaced(&field), target.span);
            }
        }

        let name = format!("{}()", self.function.name);
        let result = self.any_result(None, &name, &self.type_of(None), false, &mut 0)?;
        let result = self.with_aliases(result)?;
        self.outcomes.push((None, result));
        for outcome in contract.raised().into_iter().map(Some) {
            let carried = self.any_result(outcome, &name, &self.type_of(outcome), false, &mut 0)?;
            self.outcomes.push((outcome, carried));
            self.pooled(RAISED, "raises#", &Sort::Int, false);
        }
        Ok(())
    }

    fn raised(&self) -> Option<&Var> {
        self.instance
            .pool
            .get(&RAISED)
            .filter(|raised| self.results.contains(*raised))
    }

    fn postconditions(&mut self) -> Result<Vec<(Term, Span)>> {
        let raised = self.raised().map(Var::term);
        let is_outcome = |outcome| {
            raised.as_ref().map_or(Term::bool(true), |raised| {
                raised.equals(&Signature::default().tag(outcome))
            })
        };

        let mut ensures = Vec::new();
        if raised.is_some() && self.instance.is_opaque {
            ensures.push((
                Term::any(
                    self.outcomes
                        .iter()
                        .map(|(outcome, _)| is_outcome(*outcome)),
                ),
                self.function.span,
            ));
        }
        for (outcome, value) in &self.outcomes {
            let promises = self
                .body
                .promises(&self.function.contract, *outcome, value)?;
            ensures.extend(
                promises
                    .into_iter()
                    .map(|(formula, span)| (is_outcome(*outcome).implies(&formula), span)),
            );
        }
        Ok(ensures)
    }

    /// A result that the contract of a function without effects gives as a term needs no variable.
    fn determine_results(&mut self, ensures: &mut [(Term, Span)]) {
        if !self.written.is_empty() || self.outcomes.len() > 1 {
            return;
        }
        for result in self
            .results
            .clone()
            .iter()
            .filter(|result| !self.body.shared.variables.is_cell(result))
        {
            let promised = Term::all(ensures.iter().map(|(formula, _)| formula.clone()));
            let is_plain =
                |value: &Term| value.vars().is_disjoint(&self.results) && !value.has_quantifiers();
            let Some(value) = solved(&promised, result).filter(is_plain) else {
                continue;
            };

            let values = [(result.clone(), value)].into_iter().collect();
            ensures
                .iter_mut()
                .for_each(|(formula, _)| *formula = formula.substitute(&values));
            self.outcomes[0].1 = self.outcomes[0].1.substitute(&values);
            self.results.shift_remove(result);
        }
    }

    /// What the types of its inputs promise, for when it is an entry point.
    fn given(&mut self) -> Result<Vec<Statement>> {
        for (value, ty) in self
            .reached()
            .iter()
            .filter(|_| self.function.body.is_some())
        {
            self.body
                .assume_promised(value, ty, Extent::All, self.function.span)?;
        }
        Ok(self.body.code.open())
    }

    fn signature(&mut self) -> Result<Signature> {
        let parameters: Set<Var> = self
            .instance
            .parameters
            .iter()
            .flat_map(Value::variables)
            .collect();
        let in_outcomes = self
            .outcomes
            .iter()
            .flat_map(|(_, value)| value.terms())
            .flat_map(|term| term.vars());
        let in_use = self
            .body
            .code
            .locals()
            .iter()
            .cloned()
            .chain(in_outcomes)
            .chain(self.written.iter().cloned());
        let is_input = |var: &Var| !self.body.code.is_newer(var, 0);
        let free: Set<Var> = in_use
            .filter(|var| is_input(var) && !parameters.contains(var))
            .collect();
        if free
            .iter()
            .any(|var| self.body.shared.variables.name(var).is_none())
        {
            return error(
                self.function.span,
                "internal error: a variable of the logic has escaped its binder",
            );
        }

        let sorted = |variables: &Set<Var>| {
            let mut variables = Vec::from_iter(variables.iter().cloned());
            variables.sort_by(|one, other| one.name().cmp(other.name()));
            variables
        };
        let mut resets: Vec<Reset> = self
            .body
            .resets
            .all()
            .filter(|reset| is_input(&reset.cell))
            .cloned()
            .collect();
        resets.sort_by(|one, other| {
            (one.cell.name(), one.depth).cmp(&(other.cell.name(), other.depth))
        });
        resets.dedup();
        let mut outer = Vec::from_iter(self.body.outer.iter().copied());
        outer.sort_by_key(|local| local.0);
        let mut outcomes = self.outcomes.clone();
        outcomes.sort_by_key(|(outcome, _)| *outcome);

        let raised = self.raised().cloned();
        Ok(Signature {
            free: sorted(&free),
            outer,
            written: sorted(&self.written),
            resets,
            outcomes,
            results: sorted(&self.results),
            raised,
        })
    }

    /// Gives the immutable parts of the variables of modules the values that their initialisers leave in them.
    fn open_globals(&mut self) -> Result<(Opening, Openness)> {
        let mut opening = Opening::default();
        let mut openness = Openness::Input;
        for global in self.body.shared.origins.clone() {
            let is_wanted = |var: &Var| {
                self.instance.signature.free.contains(var)
                    && !self.body.shared.variables.is_cell(var)
            };
            if !global.results.iter().any(is_wanted) {
                continue;
            }
            let Some(initializer) = global.initializer else {
                openness = Openness::Approximated;
                continue;
            };

            let mut outputs = Vec::new();
            for result in &global.results {
                let is_set = self.instance.signature.free.contains(result)
                    && !self.body.shared.variables.is_cell(result);
                opening
                    .sets
                    .extend(is_set.then(|| self.body.code.local(result)));
                outputs.push(if is_set {
                    result.clone()
                } else {
                    self.body.variable("initial#", result.sort())
                });
            }
            self.body
                .code
                .call(initializer, &[], &outputs, self.function.span);
        }
        opening.code = self.body.code.open();
        Ok((opening, openness))
    }

    /// Puts the function into the module, and beside it its contract alone if calls use that.
    fn publish(
        &mut self,
        code: Option<Vec<Statement>>,
        mut case: Case,
        given: Vec<Statement>,
    ) -> Result<()> {
        let function = self.function;
        let is_own = self.body.shared.is_own(self.id, &self.body.types);
        let (mut opening, openness) = if is_own {
            self.open_globals()?
        } else {
            (Opening::default(), Openness::Input)
        };
        opening.code.extend(given.into_iter().filter(|_| is_own));

        let Instance {
            parameters,
            signature,
            called,
            checked,
            is_checked_by_caller,
            ..
        } = &self.instance;
        let builder = &mut self.body.code;
        let inputs = parameters
            .iter()
            .flat_map(Value::variables)
            .chain(signature.free.iter().cloned());
        let inputs: Vec<_> = inputs.map(|input| builder.local(&input)).collect();
        let outputs = signature
            .outputs()
            .map(|output| builder.local(output))
            .collect();

        let shared = &mut *self.body.shared;
        let local = |var: &Var| function::Local {
            name: shared
                .variables
                .name(var)
                .filter(|name| *name != "_")
                .unwrap_or("unused#")
                .into(),
            span: function.span,
            ty: Type::Value(var.sort().clone()),
            is_writable: true,
            is_exclusive: false,
            scope: ScopeId(0),
            referent: None,
        };
        let locals: Vec<function::Local> = builder.locals().iter().map(local).collect();
        let others = (0..locals.len())
            .map(function::LocalId)
            .filter(|local| !inputs.contains(local));
        let body = code.map(|code| {
            others
                .map(|local| Statement::Begin(local, Content::Assigned))
                .chain(code)
                .collect::<Vec<_>>()
        });

        let has_contract = function.contract.is_stated() || function.must_end();
        let usage = match is_own {
            _ if body.is_none() => Usage::Summary,
            true if is_simple(function) => Usage::Guard,
            true => Usage::Summary,
            false => Usage::Implicit,
        };
        let contract = |case: &Case, usage| function::Contract {
            cases: vec![case.clone()],
            usage,
            ..Default::default()
        };
        let name = shared.names.get(&self.id).unwrap_or(&function.name);
        let whole = function::Function {
            simple_name: function.name.clone(),
            end: function.end,
            author: if is_own {
                Author::User
            } else {
                Author::Support
            },
            is_defined: body.is_some(),
            locals,
            parameters: inputs,
            outputs,
            contract: (has_contract || body.is_none() && signature.raised.is_some())
                .then(|| contract(&case, usage)),
            body,
            openness,
            opening,
            ..super::blank(name, function.span)
        };

        let mut summary = function::Function {
            body: None,
            opening: Opening::default(),
            ..whole.clone()
        };
        summary.contract = whole
            .contract
            .as_ref()
            .map(|_| contract(&case, Usage::Summary));
        if *is_checked_by_caller {
            case.requires = Vec::new();
            summary = function::Function {
                author: Author::Library,
                is_defined: false,
                contract: Some(contract(&case, Usage::Summary)),
                ..summary
            };
        }
        // Reports have no use for the copies of the arguments.
        for parameter in summary
            .parameters
            .iter()
            .filter(|parameter| !summary.outputs.contains(parameter))
        {
            summary.locals[parameter.0].name = "argument#".into();
        }
        shared.has_summaries |= called != checked && summary.is_defined;
        shared.module.functions[called.0] = summary;
        if whole.body.is_some() {
            shared.module.functions[checked.0] = whole;
        }
        Ok(())
    }
}

/// For each term of `value`, whether the record that has it is a mutable one.
fn mark_objects(value: &Value, is_in_object: bool, marks: &mut Vec<bool>) {
    match value {
        Value::Term(_) => marks.push(is_in_object),
        Value::Cell(inner) => mark_objects(inner, true, marks),
        Value::Record(members) => {
            let is_object = is_in_object
                || members
                    .iter()
                    .any(|member| matches!(member, Value::Cell(_)));
            members
                .iter()
                .for_each(|member| mark_objects(member, is_object, marks));
        }
    }
}
