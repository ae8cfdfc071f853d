//! Exceptions, and the jumps that pass a `finally`.
//!
//! Where an exception goes is settled as the code is written: a throw becomes an exit to the catch that takes it.

use super::{Emitter, Value, expression, statement};
use crate::frontend::Result;
use crate::function::{Catch, Classes, Content, FunctionId, Gravity, Statement, Throw, Try};
use crate::link::memory::references;
use ilinva_ir::{Label, Map, Origin, Sort, Span, Stmt, Term, Var};

const ENDS_QUIETLY: &str =
    "an exception that nothing catches, and no check asks about, ends the run quietly";

#[derive(Clone)]
struct Thrown {
    class: Term,
    /// Those that `class` may be.
    classes: Classes,
    has_object: Term,
    gravity: Gravity,
    span: Span,
}

/// A way out that goes on once some code has run.
enum Departure {
    Jump(Label),
    Throw(Thrown),
}

/// Code that runs on the way out of a block.
struct Interlude {
    start: Label,
    /// Which of `departures` is being made, counting from 1.
    selector: Var,
    departures: Vec<Departure>,
}

struct Catches<'m> {
    arms: Vec<(&'m Catch, Label)>,
    /// The class of the exception that an arm takes, and whether it has an object.
    caught: [Var; 2],
    is_taken: Vec<bool>,
}

enum Handler<'m> {
    Catches(Catches<'m>),
    /// With whether its code can end the departure.
    Finally(Interlude, bool),
    /// A contract that looks at ordinary exceptions, and makes ordinary those that it expects. The variable has their class.
    Contract(Interlude, &'m Classes, Var),
    /// Gives each exception that passes one of these classes. What happens after that is caught is not modelled.
    Wrap(Classes),
}

/// What is open around the code that is being written, outermost first.
#[derive(Default)]
pub(super) struct Handlers<'m> {
    open: Vec<Handler<'m>>,
    /// How many were open around each block.
    depths: Map<Label, usize>,
}

impl Handlers<'_> {
    pub(super) fn open_block(&mut self, label: Label) {
        self.depths.insert(label, self.open.len());
    }

    /// Whether it matters what happens after an exception of these classes, if that would be a failure.
    fn notice(&self, classes: &Classes) -> bool {
        Self::is_noticed(&self.open, classes)
    }

    fn is_noticed(open: &[Handler], classes: &Classes) -> bool {
        let has_catches = open
            .iter()
            .any(|handler| matches!(handler, Handler::Catches(_)));
        open.iter().any(|handler| match handler {
            Handler::Catches(Catches { arms, .. }) => arms
                .iter()
                .any(|(catch, _)| catch.classes.meets(classes) || catch.doubtful.meets(classes)),
            Handler::Finally(_, can_end) => *can_end || has_catches,
            Handler::Contract(_, expected, _) => expected.meets(classes),
            Handler::Wrap(_) => has_catches,
        })
    }
}

impl Interlude {
    fn new(emitter: &mut Emitter) -> Interlude {
        Interlude {
            start: emitter.builder().label(),
            selector: emitter.builder().variable("way#", Sort::Int, None),
            departures: Vec::new(),
        }
    }

    fn enter(&mut self, departure: Departure) -> Vec<Stmt> {
        self.departures.push(departure);
        vec![
            Stmt::Assign(self.selector.clone(), Term::int(self.departures.len())),
            Stmt::Exit(self.start),
        ]
    }

    fn is_throwing(&self) -> Term {
        let numbered = self.departures.iter().zip(1_u32..);
        let throws = numbered.filter(|(departure, _)| matches!(departure, Departure::Throw(_)));
        Term::any(throws.map(|(_, number)| self.selector.term().equals(&Term::int(number))))
    }

    fn resume(self, emitter: &mut Emitter) -> Result<()> {
        for (departure, number) in self.departures.into_iter().zip(1_u32..) {
            let (code, ()) = emitter.apart(|emitter| {
                match departure {
                    Departure::Jump(label) => jump(emitter, label),
                    Departure::Throw(thrown) => raise(emitter, thrown),
                }
                Ok(())
            })?;
            emitter.builder().branch(
                &self.selector.term().equals(&Term::int(number)),
                code,
                Vec::new(),
            );
        }
        Ok(())
    }
}

/// Leaves the block `label`.
pub(super) fn jump(emitter: &mut Emitter, label: Label) {
    let Handlers { open, depths } = &mut emitter.handlers;
    let depth = depths.get(&label).copied().unwrap_or(open.len());
    let passed = open[depth..]
        .iter_mut()
        .rev()
        .find_map(|handler| match handler {
            Handler::Finally(interlude, _) => Some(interlude.enter(Departure::Jump(label))),
            _ => None,
        });
    emitter
        .builder()
        .append(passed.unwrap_or(vec![Stmt::Exit(label)]));
}

pub(super) fn throw(emitter: &mut Emitter, throw: &Throw) -> Result<()> {
    emitter.account_for(throw.site);
    let span = emitter.store.library_call.unwrap_or(throw.site.span);
    if throw.gravity == Gravity::Doubtful {
        return doubt(emitter, &throw.classes, span);
    }

    let class = match &throw.class {
        Some(class) => expression::integer(emitter, class)?,
        None => references::any_class(
            &mut emitter.store,
            &throw.classes,
            Origin::Approximation,
            span,
        ),
    };
    let known = class.as_int().and_then(|number| u32::try_from(number).ok());
    let thrown = Thrown {
        class,
        classes: known.map_or(throw.classes.clone(), Classes::one),
        has_object: Term::bool(throw.has_object),
        gravity: throw.gravity,
        span,
    };
    raise(emitter, thrown);
    Ok(())
}

/// May throw any of `classes`, where that would be noticed.
pub(super) fn doubt(emitter: &mut Emitter, classes: &Classes, span: Span) -> Result<()> {
    if classes.is_empty() || !emitter.handlers.notice(classes) {
        return Ok(());
    }

    may_throw(emitter, classes, Gravity::Doubtful, span, |_, _| Ok(()))
}

/// Throws any of `classes` in some runs, once `prepare` has seen the class. The other runs stay exact.
pub(super) fn may_throw<'m>(
    emitter: &mut Emitter<'m>,
    classes: &Classes,
    gravity: Gravity,
    span: Span,
    prepare: impl FnOnce(&mut Emitter<'m>, &Term) -> Result<()>,
) -> Result<()> {
    let builder = emitter.builder();
    let is_thrown = builder.draw("throws#", Sort::Bool, None, Origin::Uninitialised, span);

    let (code, ()) = emitter.apart(|emitter| {
        let thrown = Thrown {
            has_object: emitter.store.approximate(span),
            class: references::any_class(&mut emitter.store, classes, Origin::Approximation, span),
            classes: classes.clone(),
            gravity,
            span,
        };
        prepare(emitter, &thrown.class)?;
        raise(emitter, thrown);
        Ok(())
    })?;
    emitter
        .builder()
        .emit(Stmt::If(is_thrown, code, Vec::new()));
    Ok(())
}

/// Lets a call of `function` that is not inlined throw what its contract does not cover. With `is_proved`, its own proof
/// excludes the failures that are checked.
pub(super) fn doubt_call(
    emitter: &mut Emitter,
    function: FunctionId,
    is_proved: bool,
    span: Span,
) -> Result<()> {
    let escaping = emitter.context().throws.of(function);
    let mut classes = escaping.doubtful.clone();
    for (check, failing) in &escaping.failures {
        if !is_proved || !emitter.builder().options.checks.include(*check) {
            classes.add(failing);
        }
    }
    doubt(emitter, &classes, span)
}

fn raise(emitter: &mut Emitter, mut thrown: Thrown) {
    let is_followed =
        thrown.gravity == Gravity::Ordinary || emitter.handlers.notice(&thrown.classes);
    let depth = if is_followed {
        emitter.handlers.open.len()
    } else {
        0
    };
    if depth > 0 {
        thrown.class = emitter.builder().freeze(&thrown.class);
    }

    for position in (0..depth).rev() {
        if offer(emitter, position, &mut thrown) {
            return;
        }
        let code = match &mut emitter.handlers.open[position] {
            Handler::Catches(_) => continue,
            Handler::Finally(interlude, _) => interlude.enter(Departure::Throw(thrown)),
            Handler::Contract(interlude, expected, class) => {
                if thrown.gravity == Gravity::Doubtful {
                    continue;
                }
                let allowed = match thrown.gravity {
                    Gravity::Ordinary => thrown.classes.clone(),
                    _ => thrown.classes.shared_with(expected),
                };
                if allowed.is_empty() {
                    continue;
                }

                let is_allowed = allowed.holds_among(&thrown.class, &thrown.classes);
                let rest = thrown.classes.without(&allowed);
                let mut code = vec![Stmt::Assign(class.clone(), thrown.class.clone())];
                code.extend(interlude.enter(Departure::Throw(Thrown {
                    classes: allowed,
                    gravity: Gravity::Ordinary,
                    ..thrown.clone()
                })));
                if !rest.is_empty() {
                    emitter
                        .builder()
                        .emit(Stmt::If(is_allowed, code, Vec::new()));
                    thrown.classes = rest;
                    continue;
                }
                code
            }
            Handler::Wrap(classes) => {
                let classes = classes.clone();
                if Handlers::is_noticed(&emitter.handlers.open[..position], &classes) {
                    emitter
                        .store
                        .require_for_model(Term::bool(false), thrown.span);
                }
                thrown.class = classes.iter().next().map_or(thrown.class, Term::int);
                thrown.classes = classes;
                thrown.has_object = Term::bool(false);
                continue;
            }
        };
        return emitter.builder().append(code);
    }

    let builder = emitter.builder();
    match thrown.gravity {
        Gravity::Failure(check) if builder.options.checks.include(check) => {
            return builder.check(check, Term::bool(false), thrown.span);
        }
        Gravity::Failure(_) | Gravity::Ordinary => builder.trust(ENDS_QUIETLY),
        Gravity::Doubtful => {}
    }
    builder.assume(Term::bool(false));
}

/// Lets the catches at `position` take an exception, and tells whether one is certain to.
fn offer(emitter: &mut Emitter, position: usize, thrown: &mut Thrown) -> bool {
    let Handler::Catches(catches) = &mut emitter.handlers.open[position] else {
        return false;
    };
    let store = &mut emitter.store;

    for ((catch, label), is_taken) in catches.arms.iter().zip(&mut catches.is_taken) {
        let mut entry = Vec::new();
        if catch.caught.is_some() {
            let values = [thrown.class.clone(), thrown.has_object.clone()];
            entry.extend(
                catches
                    .caught
                    .iter()
                    .cloned()
                    .zip(values)
                    .map(|(var, value)| Stmt::Assign(var, value)),
            );
        }
        entry.push(Stmt::Exit(*label));
        *is_taken |= catch.classes.meets(&thrown.classes) || catch.doubtful.meets(&thrown.classes);

        if thrown.classes.is_within(&catch.classes) {
            store.builder.append(entry);
            return true;
        }
        if catch.classes.meets(&thrown.classes) {
            let fits = catch.classes.holds_among(&thrown.class, &thrown.classes);
            store
                .builder
                .emit(Stmt::If(fits, entry.clone(), Vec::new()));
            thrown.classes = thrown.classes.without(&catch.classes);
        }
        if catch.doubtful.meets(&thrown.classes) {
            let may_fit = catch.doubtful.holds_among(&thrown.class, &thrown.classes);
            let outer = store.builder.open();
            let fits = store.approximate(thrown.span);
            store.builder.emit(Stmt::If(fits, entry, Vec::new()));
            let code = store.builder.close(outer);
            store.builder.emit(Stmt::If(may_fit, code, Vec::new()));
        }
    }
    false
}

/// The code of `action` with `handler` open around it, and what has become of that.
fn within<'m, T>(
    emitter: &mut Emitter<'m>,
    handler: Handler<'m>,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<T>,
) -> Result<(Vec<Stmt>, T, Option<Handler<'m>>)> {
    emitter.handlers.open.push(handler);
    let outcome = emitter.apart(action);
    let handler = emitter.handlers.open.pop();
    let (code, result) = outcome?;
    Ok((code, result, handler))
}

/// Runs `action` so that its exceptions come out with another class.
pub(super) fn wrapped<'m>(
    emitter: &mut Emitter<'m>,
    classes: &Classes,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<()>,
) -> Result<()> {
    let (code, ..) = within(emitter, Handler::Wrap(classes.clone()), action)?;
    emitter.builder().append(code);
    Ok(())
}

/// Runs `action`, and `look` on the class of each ordinary exception that leaves it.
pub(super) fn watched<'m>(
    emitter: &mut Emitter<'m>,
    expected: &'m Classes,
    action: impl FnOnce(&mut Emitter<'m>) -> Result<()>,
    look: impl FnOnce(&mut Emitter<'m>, &Term) -> Result<()>,
) -> Result<()> {
    let class = emitter.builder().variable("class#", Sort::Int, None);
    let handler = Handler::Contract(Interlude::new(emitter), expected, class.clone());
    let (mut code, (), handler) = within(emitter, handler, action)?;
    let interlude = match handler {
        Some(Handler::Contract(interlude, ..)) if !interlude.departures.is_empty() => interlude,
        _ => {
            emitter.builder().append(code);
            return Ok(());
        }
    };

    let done = emitter.builder().label();
    code.push(Stmt::Exit(done));
    let (code, ()) = emitter.apart(|emitter| {
        emitter.builder().block(interlude.start, code);
        look(emitter, &class.term())?;
        interlude.resume(emitter)?;
        emitter.builder().assume(Term::bool(false));
        Ok(())
    })?;
    emitter.builder().block(done, code);
    Ok(())
}

pub(super) fn attempt<'m>(emitter: &mut Emitter<'m>, attempt: &'m Try) -> Result<()> {
    if attempt.finally.is_empty() {
        return catching(emitter, attempt);
    }

    let mut can_end = false;
    Statement::visit(&attempt.finally, &mut |statement| {
        can_end |= matches!(
            statement,
            Statement::Return
                | Statement::Exit(_)
                | Statement::Throw(Throw {
                    gravity: Gravity::Ordinary,
                    ..
                })
        );
    });
    let handler = Handler::Finally(Interlude::new(emitter), can_end);
    let (mut code, (), handler) = within(emitter, handler, |emitter| catching(emitter, attempt))?;
    let Some(Handler::Finally(interlude, _)) = handler else {
        return expression::internal(attempt.span, "a `finally` was lost");
    };

    code.push(Stmt::Assign(interlude.selector.clone(), Term::int(0)));
    emitter.builder().block(interlude.start, code);
    if let Some(local) = attempt.is_thrown {
        statement::begin(emitter, local, Content::Assigned);
        let value = Value::number(interlude.is_throwing());
        statement::set_local(emitter, local, value, false, attempt.span)?;
    }
    statement::block(emitter, &attempt.finally)?;
    interlude.resume(emitter)
}

fn catching<'m>(emitter: &mut Emitter<'m>, attempt: &'m Try) -> Result<()> {
    if attempt.catches.is_empty() {
        return statement::block(emitter, &attempt.body);
    }

    let builder = emitter.builder();
    let done = builder.label();
    let handler = Handler::Catches(Catches {
        arms: attempt
            .catches
            .iter()
            .map(|catch| (catch, builder.label()))
            .collect(),
        caught: [
            builder.variable("class#", Sort::Int, None),
            builder.variable("made#", Sort::Bool, None),
        ],
        is_taken: vec![false; attempt.catches.len()],
    });
    let (mut code, (), handler) = within(emitter, handler, |emitter| {
        statement::block(emitter, &attempt.body)
    })?;
    let Some(Handler::Catches(Catches {
        arms,
        caught,
        is_taken,
    })) = handler
    else {
        return expression::internal(attempt.span, "a `catch` was lost");
    };

    for ((catch, label), is_taken) in arms.into_iter().zip(is_taken) {
        code.push(Stmt::Exit(done));
        code = vec![Stmt::Block(label, code)];
        let (own, ()) = emitter.apart(|emitter| {
            emitter.builder().assume(Term::bool(is_taken));
            for (local, var) in catch.caught.into_iter().flatten().zip(&caught) {
                statement::begin(emitter, local, Content::Assigned);
                let value = if is_taken {
                    var.term()
                } else {
                    crate::machine::zero(var.sort())
                };
                statement::set_local(emitter, local, Value::number(value), false, attempt.span)?;
            }
            statement::block(emitter, &catch.body)
        })?;
        code.extend(own);
    }
    emitter.builder().block(done, code);
    Ok(())
}
