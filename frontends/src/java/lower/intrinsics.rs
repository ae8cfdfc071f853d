//! What has no code of its own: new arrays, ghost values, and the methods of the library's class `Model`.

use super::LoopSource;
use super::code::Code;
use super::expressions::{row_field, value, values};
use super::layout;
use super::places::{is_null, is_of, whole};
use super::statics::set;
use super::stores::{admits, may_be_narrower};
use crate::frontend::{Result, unsupported};
use crate::function::{
    Binary, Bound, Classes, Clause, Comparison, Content, Expr, ExprKind, Loop, Memory, Place, Site,
    Statement, Type as Neutral,
};
use crate::java::program::{MethodId, OBJECT, STRING};
use crate::java::tree::{self, ExprKind as Tree};
use crate::java::types::Type;
use ilinva_ir::{Check, Span};
use std::rc::Rc;

fn new_array(code: &mut Code, ty: &Type, like: Option<&Expr>, length: Expr) -> Expr {
    let span = length.span;
    let layout = code.shared.layout;
    let array = match like.filter(|_| ty.element().is_some_and(Type::is_reference)) {
        Some(model) => code.create(
            layout.possible(ty),
            Some(Expr::new(
                Neutral::Integer,
                span,
                ExprKind::ClassOf(model.clone()),
            )),
            span,
        ),
        None => code.create(Classes::one(layout.number(ty)), None, span),
    };
    code.emit(set(layout.field(array.clone(), layout::LENGTH), length));
    array
}

fn filled_array(code: &mut Code, ty: &Type, lengths: &[Expr], span: Span) -> Expr {
    let array = new_array(code, ty, None, lengths[0].clone());
    let row = code.shared.layout.cells(array.clone(), ty);
    let site = Site::unnumbered(span);
    match (ty.element(), &lengths[1..]) {
        (Some(element), [length]) => {
            let class = code.shared.layout.number(element);
            code.emit(Statement::Memory(
                Memory::CreateEach {
                    row,
                    count: lengths[0].clone(),
                    class,
                    field: layout::LENGTH,
                    value: length.clone(),
                },
                site,
            ));
        }
        (Some(element), inner @ [_, ..]) => {
            let counter = code.add_local("row#", Neutral::Integer, span);
            let index = code.read(counter, span);
            code.append(vec![
                Statement::Begin(counter, Content::Assigned),
                set(code.place(counter), Expr::integer(0, span)),
            ]);
            let Ok((mut body, plane)) =
                code.apart(|code| Ok(filled_array(code, element, inner, span)))
            else {
                return array;
            };
            body.push(set(row.element(index.clone(), site), plane));
            body.push(set(
                code.place(counter),
                index.clone().combined(Binary::Add, Expr::integer(1, span)),
            ));

            code.shared.loops.push(LoopSource {
                assigned: Vec::new(),
                place: None,
                class: String::new(),
                fields: Default::default(),
            });
            let repetition = Loop {
                span,
                key: code.shared.loops.len() - 1,
                exit: code.label(),
                head: Vec::new(),
                condition: index.compared(Comparison::Less, whole(lengths[0].clone())),
                body,
                invariants: Vec::new(),
                assigns: None,
                hints: Vec::new(),
                visible: vec![crate::function::Variable::Local(counter)],
                marks: Vec::new(),
            };
            code.emit(Statement::Loop(Box::new(repetition)));
        }
        _ => {}
    }
    array
}

pub(super) fn array(code: &mut Code, expr: &tree::Expr) -> Result<Expr> {
    let span = expr.span();
    let layout = code.shared.layout;
    let operands = values(code, &expr.operands())?;

    match &*expr.kind {
        Tree::NewArray(_) => {
            let are_natural = operands.iter().map(|length| {
                Expr::integer(0, span).compared(Comparison::AtMost, whole(length.clone()))
            });
            code.require(
                Expr::all(are_natural, span),
                "NegativeArraySizeException",
                Check::Bounds,
                expr.site,
            );
            Ok(filled_array(code, &expr.ty, &operands, span))
        }
        Tree::Copy(_) => {
            let original = &operands[0];
            code.require_object(original, span);
            let copy = new_array(
                code,
                &expr.ty,
                Some(original),
                layout.length(original.clone()),
            );
            code.emit(set(
                layout.cells(copy.clone(), &expr.ty),
                Expr::load(layout.cells(original.clone(), &expr.ty), span),
            ));
            Ok(copy)
        }
        _ => {
            let array = new_array(code, &expr.ty, None, Expr::integer(operands.len(), span));
            for (position, item) in operands.into_iter().enumerate() {
                code.emit(set(
                    layout
                        .cells(array.clone(), &expr.ty)
                        .element(Expr::integer(position, span), Site::unnumbered(span)),
                    item,
                ));
            }
            Ok(array)
        }
    }
}

/// The value that ghost code gives to a variable.
pub(super) fn ghost(code: &mut Code, expr: &tree::Expr) -> Result<Expr> {
    let span = expr.span();
    if matches!(
        *expr.kind,
        Tree::Copy(_) | Tree::New { .. } | Tree::NewArray(_) | Tree::Items(_)
    ) {
        return value(code, expr);
    }

    super::initialization::initialize_for(code, expr);
    let claim = Clause::made_up(code.formulas().defined(expr)?);
    code.emit(Statement::Check {
        check: Check::Assertion,
        claim,
        is_specification: true,
    });
    if expr.ty != Type::Sequence {
        let ty = layout::neutral(&expr.ty);
        let mut value = code.formulas().value(expr)?;
        if !code.shared.options.math_ints {
            value = value.converted(&ty);
        }
        return Ok(Expr::new(ty, span, ExprKind::Specified(value)));
    }

    let layout = code.shared.layout;
    let sequence = code.formulas().sequence(expr)?;
    let count = code.frozen(Expr::new(
        Neutral::Integer,
        span,
        ExprKind::Specified(sequence.length),
    ));
    let object = code.create(Classes::one(layout.of_library("Sequence")), None, span);
    code.emit(set(
        layout.field(object.clone(), layout::LENGTH),
        count.clone(),
    ));
    let row = layout.cells(object.clone(), &Type::Sequence);
    let filling = Memory::Tabulate {
        row,
        first: Expr::integer(0, span),
        count,
        index: sequence.index,
        value: sequence.element,
    };
    code.emit(Statement::Memory(filling, Site::unnumbered(span)));
    Ok(object)
}

/// The cells of an array or of a row of the library. Nothing is checked.
fn cells(code: &mut Code, holder: &tree::Expr) -> Result<Place> {
    let layout = code.shared.layout;
    Ok(match row_field(code, holder) {
        Some((owner, field)) => layout.field(value(code, owner)?, layout::position(field)),
        None => layout.cells(value(code, holder)?, &holder.ty),
    })
}

/// Whether `object` is the string of these units.
pub(super) fn spells(shared: &super::Lowering, object: Expr, units: &[u16]) -> Expr {
    let span = object.span;
    let part = |name: &str| {
        shared
            .program
            .field_named(STRING, name)
            .map(|field| shared.layout.field(object.clone(), layout::position(field)))
    };
    let equals = |place: Place, number: usize| {
        whole(Expr::load(place, span)).compared(Comparison::Equal, Expr::integer(number, span))
    };

    let letter = |(position, unit): (usize, &u16)| {
        Some(equals(
            part("charAt")?.element(Expr::integer(position, span), Site::unnumbered(span)),
            (*unit).into(),
        ))
    };
    Expr::all(
        part("length")
            .map(|length| equals(length, units.len()))
            .into_iter()
            .chain(units.iter().enumerate().filter_map(letter)),
        span,
    )
}

/// A comparison with a literal needs no quantifier.
fn literal_comparison(
    code: &mut Code,
    arguments: &[tree::Expr],
    site: Site,
) -> Result<Option<Expr>> {
    let [left, right] = arguments else {
        return Ok(None);
    };
    let (other, units, is_receiver) = match (&*left.kind, &*right.kind) {
        (_, Tree::Text(units)) => (left, units, true),
        (Tree::Text(units), _) => (right, units, false),
        _ => return Ok(None),
    };

    let object = value(code, other)?;
    code.account_for(site);
    if is_receiver {
        code.require_object(&object, site.span);
    }
    let is_string = is_null(object.clone()).negated().and(is_of(
        object.clone(),
        code.shared.layout.certain(&Type::raw(STRING)),
    ));
    Ok(Some(is_string.and(spells(code.shared, object, units))))
}

/// Whether the classes of two arrays of references let the first hold all that the second can.
fn admits_all(code: &Code, [to, from]: [Expr; 2]) -> Expr {
    let layout = code.shared.layout;
    let is_narrow = |ty: &&Type| {
        ty.element()
            .is_some_and(|element| *element != Type::raw(OBJECT))
    };
    let needs = code
        .shared
        .program
        .widened
        .iter()
        .filter(is_narrow)
        .map(|ty| {
            is_of(to.clone(), Classes::one(layout.number(ty)))
                .implies(is_of(from.clone(), layout.certain(ty)))
        });
    Expr::all(needs, to.span)
}

/// Some numbers stand for many classes.
fn have_one_class(code: &mut Code, objects: [Expr; 2]) -> Expr {
    let program = code.shared.program;
    let is_exact = |(_, ty): &(u32, &Type)| {
        program
            .class_of(ty)
            .is_none_or(|class| !program.class(class).is_abstract())
    };
    let exact = code
        .shared
        .layout
        .concrete()
        .filter(is_exact)
        .map(|(number, _)| number)
        .collect();

    let is_exact = is_of(objects[0].clone(), exact);
    let [left, right] =
        objects.map(|object| Expr::new(Neutral::Integer, object.span, ExprKind::ClassOf(object)));
    let have_one_number = left.compared(Comparison::Equal, right);
    code.undecided(have_one_number.clone().and(is_exact), have_one_number)
}

pub(super) fn call(
    code: &mut Code,
    method: MethodId,
    arguments: &[tree::Expr],
    site: Site,
) -> Result<Option<Expr>> {
    let span = site.span;
    let program = code.shared.program;
    let own = program.method(method);
    if own.class == STRING && own.name() == "equals" {
        return literal_comparison(code, arguments, site);
    }
    if !own.has("@Intrinsic") {
        return Ok(None);
    }

    code.account_for(site);
    let index = Rc::new(Bound {
        name: "k".into(),
        ty: Neutral::Integer,
    });
    let offset = Expr::new(Neutral::Integer, span, ExprKind::Bound(index.clone()));
    let done = Expr::truth(true, span);
    let statement = match (own.name(), arguments) {
        ("open", []) => return Ok(Some(code.unknown(Neutral::Truth, span))),
        ("readsText", []) => return Ok(Some(Expr::truth(code.shared.facts.reads_text, span))),
        ("mayBePolluted", []) => return Ok(Some(super::erasure::can_fail(code, span))),
        ("haveOneClass", [left, right]) => {
            let objects = [value(code, left)?, value(code, right)?];
            return Ok(Some(have_one_class(code, objects)));
        }
        ("admits", [array, item]) if item.ty.is_reference() => {
            let values = [value(code, array)?, value(code, item)?];
            return Ok(Some(admits(code, values.each_ref(), [&array.ty, &item.ty])));
        }
        ("admitsAll", [to, from]) if to.ty.element().is_some_and(Type::is_reference) => {
            let arrays = [value(code, to)?, value(code, from)?];
            let mut is_allowed = admits_all(code, arrays);
            if may_be_narrower(program, &to.ty) {
                is_allowed = is_allowed.and(code.unknown(Neutral::Truth, span));
            }
            return Ok(Some(is_allowed));
        }
        ("admits" | "admitsAll", _) => return Ok(Some(done)),
        ("like", [model, length]) => {
            let [original, length] = [value(code, model)?, value(code, length)?];
            return Ok(Some(new_array(code, &model.ty, Some(&original), length)));
        }
        ("assume", [formula]) => Statement::assume(value(code, formula)?),
        ("scramble", [holder]) => Statement::Havoc {
            place: cells(code, holder)?,
            origin: ilinva_ir::Origin::Approximation,
            span,
        },
        ("copyAll", [from, to]) => set(cells(code, to)?, Expr::load(cells(code, from)?, span)),
        ("fill", [holder, first, count, cell]) => {
            let filling = Memory::Tabulate {
                row: cells(code, holder)?,
                first: value(code, first)?,
                count: value(code, count)?,
                index,
                value: value(code, cell)?,
            };
            Statement::Memory(filling, Site::unnumbered(span))
        }
        ("copy", [from, start, to, first, count]) => {
            let source = cells(code, from)?.element(
                whole(value(code, start)?).combined(Binary::Add, offset),
                Site::unnumbered(span),
            );
            let filling = Memory::Tabulate {
                row: cells(code, to)?,
                first: value(code, first)?,
                count: value(code, count)?,
                index,
                value: Expr::load(source, span),
            };
            Statement::Memory(filling, Site::unnumbered(span))
        }
        _ => return unsupported(span, format!("`{}` of the library", own.name())),
    };
    code.emit(statement);
    Ok(Some(done))
}
