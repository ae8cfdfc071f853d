//! The places that a frame names.

use super::formulas::{Formulas, Value};
use super::layout;
use crate::frontend::Result;
use crate::function::{Expr, ExprKind, Place, Site, Type as Neutral};
use crate::java::program::{FieldId, Program};
use crate::java::tree::{self, Body, ExprKind as Tree, Part, THIS, Target, visit};
use crate::java::types::Type;

/// `None` for `\everything`.
pub(super) fn places(formulas: &mut Formulas, targets: &[Target]) -> Result<Option<Vec<Place>>> {
    let mut places = Vec::new();
    for target in targets {
        match target {
            Target::Everything => return Ok(None),
            Target::Field(owner, field) => {
                places.push(formulas.place(owner.as_ref(), *field)?);
                if let Some(owner) = owner {
                    let object = formulas.value(owner)?;
                    places.extend(members(formulas, object, *field)?);
                }
            }
            Target::Fields(owner) => {
                let object = formulas.value(owner)?;
                places.extend(all_fields(formulas, &object, &owner.ty));
            }
            Target::Cells(array, low, high) => {
                let span = array.span();
                let [low, high] =
                    [low, high].map(|end| end.as_ref().map(|end| formulas.value(end)).transpose());
                let range = Expr::new(Neutral::Integer, span, ExprKind::Range(low?, high?));
                places.push(
                    formulas
                        .shared
                        .layout
                        .cells(formulas.value(array)?, &array.ty)
                        .element(range, Site::unnumbered(span)),
                );
            }
        }
    }
    Ok(Some(places))
}

/// The fields that an object of the type `ty` may have.
pub(super) fn all_fields(formulas: &Formulas, object: &Expr, ty: &Type) -> Vec<Place> {
    let program = formulas.shared.program;
    let layout = formulas.shared.layout;
    let classes = program
        .class_ids()
        .filter(|class| program.is_subtype(&Type::raw(*class), ty) == Some(true));
    let fields: ilinva_ir::Set<FieldId> = classes
        .flat_map(|class| program.instance_fields(class))
        .collect();
    let cells = ty.element().map(layout::row);
    fields
        .into_iter()
        .map(layout::position)
        .chain(cells)
        .chain(layout.unknown_state())
        .map(|position| layout.field(object.clone(), position))
        .collect()
}

/// What is declared to be in the group of a field.
fn members(formulas: &mut Formulas, object: Expr, group: FieldId) -> Result<Vec<Place>> {
    let mut found = Vec::new();
    for rules in formulas
        .shared
        .program
        .classes
        .iter()
        .map(|class| &class.rules)
    {
        for (_, target) in rules.groups.iter().filter(|(own, _)| *own == group) {
            let mut inner = formulas.within(
                &rules.body,
                [(THIS, Value::Plain(object.clone()))].into_iter().collect(),
                object.span,
            )?;
            found.extend(
                places(&mut inner, std::slice::from_ref(target))?
                    .into_iter()
                    .flatten(),
            );
        }
    }
    Ok(found)
}

/// The frame of a method that only assigns to fields and cells which its parameters name. It is checked like a written one.
pub(super) fn evident(program: &Program, body: &Body) -> Option<Vec<Target>> {
    let mut changed = Vec::new();
    let mut places = Vec::new();
    let mut runs_other_code = false;
    visit(body.code.as_ref()?, &mut |part| {
        let Part::Expr(expr) = part else {
            return;
        };
        match &*expr.kind {
            Tree::Assign { target, .. } => match *target.kind {
                Tree::Local(local) => changed.push(local),
                _ => places.push(target),
            },
            Tree::Call { .. } | Tree::Unmodelled { .. } | Tree::New { .. } => {
                runs_other_code = true
            }
            Tree::Field(None, field) => {
                runs_other_code |= program.is_users(program.field(*field).class)
            }
            _ => {}
        }
    });

    let is_given = |expr: &tree::Expr| match *expr.kind {
        Tree::Local(local) => body.parameters.contains(&local) && !changed.contains(&local),
        _ => expr.is_constant(),
    };
    let target = |place: &&tree::Expr| match &*place.kind {
        Tree::Field(Some(owner), field) if is_given(owner) => {
            Some(Target::Field(Some(owner.clone()), *field))
        }
        Tree::Cell(array, index) if is_given(array) && is_given(index) => Some(Target::Cells(
            array.clone(),
            Some(index.clone()),
            Some(index.clone()),
        )),
        _ => None,
    };
    let has_cells = places
        .iter()
        .any(|place| matches!(*place.kind, Tree::Cell(..)));
    (has_cells && !runs_other_code).then(|| places.iter().map(target).collect())?
}
