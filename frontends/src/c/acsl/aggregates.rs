//! Structs and arrays as values: their parts, their updates and their equality.

use super::meaning::{self, Meaning};
use super::syntax::{self, Designator};
use super::terms::Reader;
use super::{operators, sets};
use crate::frontend::{Result, error, unsupported};
use crate::function::{Comparison, Expr, Length, Module, Moment, Place, PlaceKind, Site, Type};
use ilinva_ir::{Quantifier, Span};

/// From a struct or an array to one of its parts.
#[derive(Clone)]
pub(super) enum Step {
    Field(usize),
    /// The index is dated.
    Index(Expr),
}

/// A struct or an array that is in no place.
#[derive(Clone)]
pub(super) struct Built {
    pub(super) ty: Type,
    recipe: Recipe,
}

#[derive(Clone)]
enum Recipe {
    /// Nothing is said of it. It is where a list of values in braces starts.
    Blank,
    /// The first, with the second as one part.
    Updated(Step, [Meaning; 2]),
    Chosen(Expr, [Meaning; 2]),
}

impl Built {
    pub(super) fn expressions_mut(&mut self) -> Vec<&mut Expr> {
        let (own, inner) = match &mut self.recipe {
            Recipe::Blank => return Vec::new(),
            Recipe::Updated(Step::Field(_), inner) => (None, inner),
            Recipe::Updated(Step::Index(own), inner) | Recipe::Chosen(own, inner) => {
                (Some(own), inner)
            }
        };
        own.into_iter()
            .chain(inner.iter_mut().flat_map(Meaning::expressions_mut))
            .collect()
    }

    pub(super) fn dated(self, moment: Moment) -> Built {
        let both = |inner: [Meaning; 2]| inner.map(|meaning| meaning.dated(moment));
        let recipe = match self.recipe {
            Recipe::Blank => Recipe::Blank,
            Recipe::Updated(step, inner) => Recipe::Updated(step, both(inner)),
            Recipe::Chosen(test, inner) => {
                Recipe::Chosen(meaning::dated(test, moment), both(inner))
            }
        };
        Built {
            ty: self.ty,
            recipe,
        }
    }
}

fn built(ty: &Type, recipe: Recipe) -> Meaning {
    let ty = ty.clone();
    Meaning::Built(Built { ty, recipe }.into())
}

pub(super) fn blank(ty: &Type) -> Meaning {
    built(ty, Recipe::Blank)
}

/// The steps to the member `name` of a value of type `owner`, through anonymous members.
fn member_steps(module: &Module, owner: &Type, name: &str) -> Option<Vec<Step>> {
    let Type::Record(id) = owner else {
        return None;
    };
    let mut fields = module.record(*id).fields.iter().enumerate();
    fields.find_map(|(position, field)| {
        let inner = match field.name.as_str() {
            "" => member_steps(module, &field.ty, name)?,
            own => (own == name).then(Vec::new)?,
        };
        Some([vec![Step::Field(position)], inner].concat())
    })
}

fn part_type(module: &Module, owner: &Type, step: &Step) -> Type {
    match (owner, step) {
        (Type::Record(id), Step::Field(position)) => {
            module.record(*id).fields[*position].ty.clone()
        }
        _ => owner.element().cloned().unwrap_or(Type::Void),
    }
}

/// One of two meanings, as `test` decides.
pub(super) fn chosen(
    reader: &mut Reader,
    test: Expr,
    [then, otherwise]: [Meaning; 2],
) -> Result<Meaning> {
    let span = test.span;
    if then.is_set() || otherwise.is_set() {
        let guarded = [(test.clone(), then), (test.negated(), otherwise)]
            .map(|(test, set)| sets::restricted(set, &test));
        return Ok(Meaning::Set(guarded.concat()));
    }
    if let Some(ty) = then
        .ty()
        .filter(|ty| ty.is_aggregate() && otherwise.ty() == Some(ty))
        .cloned()
    {
        return Ok(built(&ty, Recipe::Chosen(test, [then, otherwise])));
    }

    let [then, otherwise] = [reader.scalar(then, span)?, reader.scalar(otherwise, span)?];
    let [then, otherwise] = match then.ty == otherwise.ty {
        true => [then, otherwise],
        false => operators::unified(then, otherwise)?,
    };
    Ok(Meaning::Value(test.choosing(then, otherwise)))
}

pub(super) fn part(
    reader: &mut Reader,
    whole: Meaning,
    step: &Step,
    span: Span,
) -> Result<Meaning> {
    let recipe = match (whole, step) {
        (Meaning::Stored(owner, moment), Step::Field(position)) => {
            let ty = part_type(reader.symbols.module(), &owner.ty, step);
            return Ok(Meaning::Stored(
                Place::new(ty, PlaceKind::Field(owner, *position)),
                moment,
            ));
        }
        (Meaning::Stored(array, moment), Step::Index(index)) => {
            return Ok(Meaning::Stored(
                array.element(index.clone(), Site::unnumbered(span)),
                moment,
            ));
        }
        (Meaning::Built(built), _) => built.recipe,
        _ => return error(span, "this is no struct or array"),
    };

    match (recipe, step) {
        (Recipe::Blank, _) => unsupported(span, "a part that the values in braces leave out"),
        (Recipe::Chosen(test, [then, otherwise]), _) => {
            let parts = [
                part(reader, then, step, span)?,
                part(reader, otherwise, step, span)?,
            ];
            chosen(reader, test, parts)
        }
        (Recipe::Updated(Step::Field(own), [_, new]), Step::Field(position))
            if own == *position =>
        {
            Ok(new)
        }
        (Recipe::Updated(Step::Index(own), [old, new]), Step::Index(index)) => {
            let old = part(reader, old, step, span)?;
            chosen(
                reader,
                own.compared(Comparison::Equal, index.clone()),
                [new, old],
            )
        }
        (Recipe::Updated(_, [old, _]), _) => part(reader, old, step, span),
    }
}

pub(super) fn member(
    reader: &mut Reader,
    owner: Meaning,
    name: &str,
    span: Span,
) -> Result<Meaning> {
    let steps = owner
        .ty()
        .and_then(|ty| member_steps(reader.symbols.module(), ty, name));
    let Some(steps) = steps else {
        return error(span, format!("there is no member `{name}`"));
    };
    steps
        .iter()
        .try_fold(owner, |whole, step| part(reader, whole, step, span))
}

/// `{ whole \with designators = value }`.
pub(super) fn update(
    reader: &mut Reader,
    whole: Meaning,
    designators: &[Designator],
    value: &syntax::Expr,
) -> Result<Meaning> {
    let span = value.span;
    let mut ty = whole.ty().cloned().unwrap_or(Type::Void);
    let mut steps = Vec::new();
    for designator in designators {
        let own = match designator {
            Designator::Field(name) => member_steps(reader.symbols.module(), &ty, name),
            Designator::Index(index) if ty.element().is_some() => {
                let index = reader.integer(index)?;
                Some(vec![Step::Index(meaning::dated(index, reader.now))])
            }
            Designator::Index(_) => None,
        };
        let Some(own) = own else {
            return error(span, "the value that is updated has no such part");
        };
        for step in own {
            if matches!(ty, Type::Record(id) if reader.symbols.module().record(id).is_union) {
                return unsupported(span, "an update of a union");
            }
            ty = part_type(reader.symbols.module(), &ty, &step);
            steps.push(step);
        }
    }

    let new = match reader.term(value)? {
        new if ty.is_aggregate() && new.ty() == Some(&ty) => new,
        new => {
            let new = reader.scalar(new, span)?;
            Meaning::Value(reader.cast(new, &ty)?)
        }
    };
    with_part(reader, whole, &steps, new, span)
}

fn with_part(
    reader: &mut Reader,
    whole: Meaning,
    steps: &[Step],
    new: Meaning,
    span: Span,
) -> Result<Meaning> {
    let Some((step, rest)) = steps.split_first() else {
        return Ok(new);
    };
    let ty = whole.ty().cloned().unwrap_or(Type::Void);
    let new = match rest {
        [] => new,
        _ => {
            let old = part(reader, whole.clone(), step, span)?;
            with_part(reader, old, rest, new, span)?
        }
    };
    Ok(built(&ty, Recipe::Updated(step.clone(), [whole, new])))
}

/// Whether two values of one type are equal, part by part.
pub(super) fn equal(reader: &mut Reader, sides: [Meaning; 2], span: Span) -> Result<Expr> {
    let ty = sides[0].ty().cloned().unwrap_or(Type::Void);
    let equal_at = |reader: &mut Reader, step: Step| {
        let [left, right] = sides.clone().map(|side| part(reader, side, &step, span));
        equal(reader, [left?, right?], span)
    };

    match ty {
        Type::Record(id) => {
            let record = reader.symbols.module().record(id);
            if record.is_union || record.fields.is_empty() {
                return unsupported(span, "the comparison of such values");
            }
            let equations =
                (0..record.fields.len()).map(|position| equal_at(reader, Step::Field(position)));
            Ok(Expr::all(equations.collect::<Result<Vec<_>>>()?, span))
        }
        Type::Array(_, Length::Fixed(length)) => {
            let variable = meaning::new_variable("k", Type::Integer);
            let index = meaning::variable(&variable, span);
            let is_inside = sets::between(
                &index,
                [0, i128::from(length) - 1].map(|end| Some(Expr::integer(end, span))),
            );
            let claim = is_inside.implies(equal_at(reader, Step::Index(index))?);
            Ok(sets::quantified(Quantifier::Forall, vec![variable], claim))
        }
        Type::Array(..) => unsupported(span, "the comparison of such values"),
        _ => {
            let [left, right] = sides.map(|side| reader.scalar(side, span));
            operators::compared(Comparison::Equal, left?, right?)
        }
    }
}
