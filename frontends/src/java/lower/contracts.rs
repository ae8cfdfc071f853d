//! The contract of a method: its own cases, those that it inherits, and what JML adds without a word.

use super::code::Code;
use super::facts::declared_nullity;
use super::formulas::{Formulas, Value, bound, for_all};
use super::invariants::{Collector, Duty};
use super::places::{is_null, is_within};
use super::symbols::add_symbol;
use super::{Lowering, frames};
use crate::frontend::Result;
use crate::function::{
    Case, Classes, Clause, Comparison, Contract, Expr, ExprKind, LocalId, Moment, Site,
    Type as Neutral, Usage,
};
use crate::java::program::{MethodId, OBJECT, Program, Role};
use crate::java::tree;
use crate::java::types::Type;
use ilinva_ir::{Set, Span};

/// The user's methods whose contracts `method` must meet, itself first.
fn lineage(program: &Program, method: MethodId) -> Vec<MethodId> {
    let own = program.method(method);

    // A subclass can make an inherited method implement one of an interface.
    let heirs = program.class_ids().filter(|class| {
        own.can_be_overridden()
            && program.descends(*class, own.class)
            && program.implementation(*class, method) == Some(method)
    });
    let inherited = heirs
        .flat_map(|class| program.namesakes(class, method))
        .filter(|other| program.is_users(program.method(*other).class));
    [method]
        .into_iter()
        .chain(inherited)
        .collect::<Set<_>>()
        .into_iter()
        .collect()
}

/// Whether `method` answers for one that has no contract, written or inherited. Any call meets the precondition of that.
fn has_default_case(program: &Program, method: MethodId) -> bool {
    let is_silent = |id: MethodId| {
        let other = program.method(id);
        !program.is_users(other.class) || other.resolved().is_none_or(|body| body.cases.is_empty())
    };
    let is_open = |id: MethodId| is_silent(id) && program.overridden(id).into_iter().all(is_silent);
    let is_of_object = |id: MethodId| program.method(id).class == OBJECT;

    lineage(program, method).into_iter().any(is_open)
        || program.overridden(method).into_iter().any(is_of_object)
}

pub(super) fn inherits(program: &Program, method: MethodId) -> bool {
    lineage(program, method)[1..]
        .iter()
        .any(|other| !program.method(*other).syntax.clauses.is_empty())
}

/// What the declarations say of null in the parameter at `position` of those that `method` declares. Without one, in its result.
fn declared(program: &Program, method: MethodId, position: Option<usize>) -> Option<bool> {
    let says = |id: MethodId| {
        let other = program.method(id);
        let modifiers = position.map_or(Some(&other.syntax.modifiers), |position| {
            Some(&other.syntax.parameters.get(position)?.modifiers)
        })?;
        declared_nullity(program, modifiers, other.class)
    };

    // An overrider must take all that the methods above it do.
    let mut answers = [method]
        .into_iter()
        .chain(program.overridden(method))
        .filter_map(says);
    if position.is_some() {
        answers.max()
    } else {
        answers.next()
    }
}

/// Whether that parameter or result may be null.
pub(super) fn is_nullable(shared: &Lowering, method: MethodId, position: Option<usize>) -> bool {
    let program = shared.program;
    let own = program.method(method);
    let is_tested = || {
        let local = position.zip(own.resolved()).map(|(position, body)| {
            body.parameters[body.parameters.len() - own.parameters.len() + position]
        });
        local.is_some_and(|local| shared.facts.of(method).tested.contains(&local))
    };
    declared(program, method, position)
        .unwrap_or_else(|| !program.has_jml(own.class) && is_tested())
}

/// Whether JML's rules on null apply to the parameters and the result of `method`.
fn checks_nullity(program: &Program, method: MethodId) -> bool {
    let own = program.method(method);
    program.has_jml(own.class) && !own.has(crate::java::syntax::IMPLIED)
        || inherits(program, method)
}

/// Whether it is a failure to give null to the parameter at `position`.
pub(super) fn forbids_null(shared: &Lowering, method: MethodId, position: usize) -> bool {
    shared.program.method(method).parameters[position].is_reference()
        && checks_nullity(shared.program, method)
        && !is_nullable(shared, method, Some(position))
}

/// That a reference is not null, nor its rows, nor with `has_elements` its elements.
fn is_present(shared: &Lowering, value: Expr, ty: &Type, has_elements: bool) -> Expr {
    let span = value.span;
    let is_there = is_null(value.clone()).negated();
    let Some(element) = ty
        .element()
        .filter(|element| element.element().is_some() || has_elements && element.is_reference())
    else {
        return is_there;
    };

    let (variable, index) = bound("k", Neutral::Integer, span);
    let cell = Expr::load(
        shared
            .layout
            .cells(value.clone(), ty)
            .element(index.clone(), Site::unnumbered(span)),
        span,
    );
    is_there.and(for_all(
        variable,
        is_within(index, shared.layout.length(value)).implies(is_present(
            shared,
            cell,
            element,
            has_elements,
        )),
    ))
}

/// Whether the elements of the parameter at `position` are not null.
pub(super) fn has_elements(shared: &Lowering, method: MethodId, position: usize) -> bool {
    !shared.facts.of(method).tests_cells
        && declared(shared.program, method, Some(position)) != Some(true)
}

/// `arguments` are the object of `method`, if it has one, and those for the parameters that it declares.
fn collect_on_entry<'l, 'p>(
    shared: &'l mut Lowering<'p>,
    method: MethodId,
    mut arguments: Vec<Expr>,
) -> Result<Collector<'l, 'p>> {
    let program = shared.program;
    let own = program.method(method);
    let fields = shared
        .facts
        .fields_reached(method)
        .into_iter()
        .map(|field| program.field(field));
    let statics: Set<_> = fields
        .filter(|field| field.is_static())
        .map(|field| field.class)
        .collect();
    let mut collector = Collector {
        shared,
        clauses: Vec::new(),
        has_written: false,
    };

    for class in statics {
        if class == own.class || collector.shared.facts.is_independent(program, class) {
            collector.add_static(class)?;
        }
    }

    let this = (!own.is_static).then(|| arguments.remove(0));
    for (value, ty) in arguments.into_iter().zip(&own.parameters) {
        collector.add_object(value, ty, Duty::All)?;
    }
    if let Some(this) = this.filter(|_| own.role != Role::Constructor) {
        collector.add_object(this, &program.own_type(own.class), Duty::Method(method))?;
    }
    Ok(collector)
}

/// The invariants that a call of `method` with these arguments must meet.
pub(super) fn invariants_on_entry(
    shared: &mut Lowering,
    method: MethodId,
    arguments: Vec<Expr>,
) -> Result<Vec<Clause>> {
    if shared.program.method(method).has("helper") {
        return Ok(Vec::new());
    }
    Ok(collect_on_entry(shared, method, arguments)?.clauses)
}

/// What holds before and after the method without its saying so, and whether the user wrote any of that.
fn implicit(code: &mut Code) -> Result<(Case, bool)> {
    let program = code.shared.program;
    let method = code.method;
    let own = program.method(method);
    let span = own.syntax.span;
    let read = |local: tree::LocalId| {
        (
            code.read(LocalId(local.0), span),
            &code.body.locals[local.0].ty,
        )
    };
    let this = (!own.is_static).then(|| read(tree::THIS));
    let parameters: Vec<(Expr, &Type)> = code.body.parameters
        [code.body.parameters.len() - own.parameters.len()..]
        .iter()
        .copied()
        .map(read)
        .collect();
    let result = code.body.result.map(read);

    let mut case = Case::default();
    let is_checked = checks_nullity(program, method);
    for (position, (value, ty)) in parameters.iter().enumerate() {
        if forbids_null(code.shared, method, position) {
            case.requires.push(Clause::made_up(is_present(
                code.shared,
                value.clone(),
                ty,
                has_elements(code.shared, method, position),
            )));
        }
    }
    if let Some((value, ty)) = result.clone().filter(|(_, ty)| {
        is_checked && ty.is_reference() && !is_nullable(code.shared, method, None)
    }) {
        case.ensures
            .push(Clause::made_up(is_present(code.shared, value, ty, false)));
    }
    if own.has("helper") || own.role == Role::Initializer {
        return Ok((case, false));
    }

    let is_constructor = own.role == Role::Constructor;
    let objects = this
        .iter()
        .chain(&parameters)
        .map(|(value, _)| value.clone());
    let mut collector = collect_on_entry(code.shared, method, objects.collect())?;
    case.requires.extend(collector.clauses.clone());
    case.signals.clone_from(&collector.clauses);

    if let Some((value, ty)) = this.filter(|_| is_constructor) {
        collector.add_object(value.clone(), ty, Duty::Constructor(method))?;
        for class in program.ancestors(own.class) {
            for formula in &program.class(class).rules.initially {
                collector.add_written(class, formula, value.clone(), &|holds| holds)?;
            }
        }
    }
    if let Some((value, ty)) = result {
        collector.add_object(value, ty, Duty::All)?;
    }
    case.ensures.extend(collector.clauses);
    Ok((case, collector.has_written))
}

fn is_among(class: &Expr, classes: &Classes) -> Expr {
    let span = class.span;
    let within = |(first, last): (u32, u32)| {
        Expr::integer(first, span)
            .compared(Comparison::AtMost, class.clone())
            .and(
                class
                    .clone()
                    .compared(Comparison::AtMost, Expr::integer(last, span)),
            )
    };
    Expr::any(classes.runs().into_iter().map(within), span)
}

/// Whether an exception of this class has one of `types`. Where that is not known, a symbol stands for it.
fn is_instance(shared: &mut Lowering, class: &Expr, types: &[Type]) -> Expr {
    let span = class.span;
    let mut certain = Classes::default();
    let mut possible = Classes::default();
    for ty in types {
        certain.add(&shared.layout.certain(ty));
        possible.add(&shared.layout.possible(ty));
    }

    let doubtful = possible.without(&certain);
    if doubtful.is_empty() {
        return is_among(class, &certain);
    }
    let (parameter, _) = bound("class", Neutral::Integer, span);
    let symbol = add_symbol(
        shared,
        "fits#".into(),
        vec![parameter],
        Neutral::Truth,
        Some(Vec::new()),
    );
    shared.module.definitions[symbol.0].promise = Some(Expr::truth(true, span));
    let fits = Expr::new(
        Neutral::Truth,
        span,
        ExprKind::Apply(symbol, vec![Moment::Current], vec![class.clone()]),
    );
    is_among(class, &certain).or(is_among(class, &doubtful).and(fits))
}

/// One case, with its preconditions as its guard. `thrown` is the class of an exception.
fn written(
    formulas: &mut Formulas,
    source: &tree::Case,
    thrown: &Expr,
    expected: &mut Classes,
) -> Result<Case> {
    let layout = formulas.shared.layout;
    let clause = |formula: Expr, span: Span| Clause {
        formula,
        site: Site::unnumbered(span),
    };
    let mut case = Case::default();

    let mut so_far = Expr::truth(true, thrown.span);
    for formula in &source.requires {
        let holds = formulas.value(formula)?;
        case.well_formed.push(clause(
            so_far.clone().implies(formulas.defined(formula)?),
            formula.span(),
        ));
        case.guard.push(clause(holds.clone(), formula.span()));
        so_far = so_far.and(holds);
    }
    for formula in &source.ensures {
        case.ensures
            .push(clause(formulas.holds(formula)?, formula.span()));
    }

    for signal in &source.signals {
        let applies = is_instance(formulas.shared, thrown, std::slice::from_ref(&signal.ty));
        case.signals.push(clause(
            applies.implies(formulas.holds(&signal.formula)?),
            signal.formula.span(),
        ));
    }
    if let Some((types, span)) = &source.only {
        case.signals
            .push(clause(is_instance(formulas.shared, thrown, types), *span));
        for ty in types {
            expected.add(&layout.possible(ty));
        }
    }
    case.assigns = source
        .assignable
        .as_ref()
        .map(|targets| frames::places(formulas, targets))
        .transpose()?
        .flatten();
    Ok(case)
}

pub(super) fn contract(code: &mut Code) -> Result<Option<Contract>> {
    let program = code.shared.program;
    let own = program.method(code.method);
    let span = own.syntax.span;
    let is_users = program.is_users(own.class);
    let thrown = code.add_local("thrown#", Neutral::Integer, span);
    let class = code.read(thrown, span);

    let mut contract = Contract {
        thrown: Some(thrown),
        ..Contract::default()
    };
    let mut cases = Vec::new();
    let mut is_pure = false;
    for method in lineage(program, code.method) {
        is_pure |= is_users
            && (program.method(method).has("pure")
                || program
                    .class(program.method(method).class)
                    .syntax
                    .modifiers
                    .has("pure"));
        let source = match &program.method(method).body {
            Some(Ok(source)) => source,
            Some(Err(problem)) => return Err(problem.clone()),
            None => continue,
        };

        let theirs = source.parameters.iter().chain(&source.result);
        let ours = code
            .body
            .parameters
            .iter()
            .chain(&code.body.result)
            .map(|local| Value::Plain(code.read(LocalId(local.0), span)));
        let values = theirs.copied().zip(ours).collect();
        let mut formulas = Formulas::new(code.shared, source, values);
        for case in &source.cases {
            cases.push(written(
                &mut formulas,
                case,
                &class,
                &mut contract.expected,
            )?);
        }
    }
    let is_narrowed = !cases.is_empty() && cases.iter().all(|case| !case.guard.is_empty());
    if is_users && is_narrowed && has_default_case(program, code.method) {
        cases.push(Case::default());
    }
    contract.unchecked = code
        .body
        .unchecked
        .iter()
        .map(|keyword| format!("`{keyword}` clauses are not checked"))
        .collect();

    let (mut always, has_invariants) = if is_users {
        implicit(code)?
    } else {
        (Case::default(), false)
    };
    let says_more = !always.requires.is_empty() || !always.ensures.is_empty();
    let is_start = super::functions::is_main(program, code.method);
    contract.usage = match (cases.is_empty(), is_pure) {
        (false, _) => Usage::Summary,
        (true, true) => Usage::Guard,
        (true, false) if (has_invariants || says_more) && !is_start => Usage::Implicit,
        (true, false) => return Ok(None),
    };
    if contract.usage == Usage::Implicit {
        // The method is to blame, also where its caller is the entry point.
        always
            .ensures
            .iter_mut()
            .chain(&mut always.signals)
            .for_each(|clause| clause.site.span = span);
    }

    // A constructor may always set its own fields.
    let this = (own.role == Role::Constructor).then(|| code.read(LocalId(0), span));
    let own_fields = this
        .map(|this| frames::all_fields(&code.formulas(), &this, &Type::raw(own.class)))
        .unwrap_or_default();
    always.assigns = is_pure.then(Vec::new);
    let has_frame = is_pure || cases.iter().any(|case| case.assigns.is_some());
    if !has_frame
        && !cases.is_empty()
        && let Some(targets) = frames::evident(program, code.body)
    {
        always.assigns = frames::places(&mut code.formulas(), &targets)?;
    }
    for case in cases.iter_mut().chain([&mut always]) {
        case.assigns
            .iter_mut()
            .for_each(|places| places.extend(own_fields.iter().cloned()));
    }

    contract.cases = joined(always, cases, span);
    Ok(Some(contract))
}

/// A call must meet the preconditions of one of `cases`.
fn joined(always: Case, mut cases: Vec<Case>, span: Span) -> Vec<Case> {
    let mut needed = Case {
        well_formed: cases
            .iter_mut()
            .flat_map(|case| std::mem::take(&mut case.well_formed))
            .collect(),
        ..Case::default()
    };
    match &mut cases[..] {
        [] => {}
        [only] => needed.requires = std::mem::take(&mut only.guard),
        _ => {
            let guards = cases.iter().map(|case| {
                Expr::all(case.guard.iter().map(|clause| clause.formula.clone()), span)
            });
            needed
                .requires
                .push(Clause::made_up(Expr::any(guards, span)));
        }
    }
    [vec![always, needed], cases].concat()
}
