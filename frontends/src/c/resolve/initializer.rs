//! Initialisers: works out which part of the object each value goes to.

use super::context::Context;
use super::operand::Operand;
use super::{constant, conversion, expression, paths};
use crate::c::tree::{Expr, ExprKind, InitialStore, Initializer, Step};
use crate::c::types::{ArrayLength, Member, Type, TypeKind, Types};
use crate::frontend::{Result, error, unsupported};
use ilinva_ir::{IntType, Map, Span};

/// Reads the initialiser of an object of type `ty`. Gives that type too, with the length that it was missing.
pub(super) fn read(context: &mut Context, ty: &Type) -> Result<(Initializer, Type)> {
    let span = context.cursor.span();
    let is_unsized = matches!(ty.kind(), TypeKind::Array(_, ArrayLength::Unknown));
    if ty.has_variable_size() || !is_unsized && !context.types().is_complete(ty) {
        return error(span, "an object of this type cannot be initialised");
    }

    let mut reader = Reader::default();
    let members = ty
        .as_record()
        .map_or(&[][..], |id| &context.types().record(id).members);
    let is_flexible =
        |member: &Member| matches!(member.ty.kind(), TypeKind::Array(_, ArrayLength::Unknown));
    reader.flexible = members.iter().position(is_flexible).map(Step::Member);
    if context.cursor.sees("{") {
        reader.braced(context, ty, &[])?;
    } else {
        let operand = expression::single(context)?;
        if let Some(operand) = reader.store_whole(context, operand, ty, &[])? {
            let value = operand.into_value(context)?;
            conversion::assigned(context, value, ty)?;
        }
    }

    let ty = match ty.element() {
        Some(element) if is_unsized => element.array(ArrayLength::Fixed(reader.length)),
        _ => ty.clone(),
    };
    let stores = reader.stores;
    let flexible_length = reader.flexible.map_or(0, |_| reader.length);
    Ok((
        Initializer {
            stores,
            flexible_length,
        },
        ty,
    ))
}

/// A struct, a union or an array that is being filled, and the part of it whose turn it is.
struct Level {
    ty: Type,
    step: Step,
}

impl Level {
    fn first(ty: &Type) -> Option<Level> {
        let step = match ty.kind() {
            TypeKind::Array(..) => Step::Index(0),
            TypeKind::Record(_) => Step::Member(0),
            _ => return None,
        };
        let ty = ty.clone();
        Some(Level { ty, step })
    }

    /// The type of the part whose turn it is, unless there is none left.
    fn part(&self, types: &Types) -> Option<Type> {
        match (self.ty.kind(), self.step) {
            (TypeKind::Record(id), Step::Member(position)) => {
                Some(types.record(*id).members.get(position)?.ty.clone())
            }
            (TypeKind::Array(element, length), Step::Index(last) | Step::Range(_, last)) => {
                let is_past = matches!(length, ArrayLength::Fixed(length) if last >= *length);
                (!is_past).then(|| element.clone())
            }
            _ => None,
        }
    }

    fn is_union(&self, types: &Types) -> bool {
        self.ty
            .as_record()
            .is_some_and(|id| types.record(id).is_union)
    }

    fn advance(&mut self, types: &Types) {
        self.step = match self.step {
            Step::Member(_) if self.is_union(types) => Step::Member(usize::MAX),
            Step::Member(position) => Step::Member(position.saturating_add(1)),
            Step::Index(last) | Step::Range(_, last) => Step::Index(last.saturating_add(1)),
        };
    }
}

#[derive(Default)]
struct Reader {
    stores: Vec<InitialStore>,
    /// The step to the flexible member of the whole, if it has one.
    flexible: Option<Step>,
    /// How many elements of the outermost array, or of that member, have been reached.
    length: u64,
    /// Whether a designator has come, after which a part may be given twice.
    may_override: bool,
    /// Whether a range has come, after which paths that differ may overlap.
    has_range: bool,
    /// The parts that have been given the value of a whole struct, each with its type.
    copies: Vec<(Vec<Step>, Type)>,
    /// The member that each union holds so far.
    unions: Map<Vec<Step>, Step>,
}

impl Reader {
    fn push(&mut self, path: &[Step], value: Expr) {
        if self.may_override {
            self.drop_copies(path, value.span);
        }

        let path = path.to_vec();
        if matches!(value.ty.kind(), TypeKind::Record(_)) && !matches!(value.kind, ExprKind::Zero) {
            self.copies.push((path.clone(), value.ty.clone()));
        }
        self.stores.push(InitialStore { path, value });
    }

    /// As in gcc, the value of a whole struct is dropped when a member of it is given anew.
    fn drop_copies(&mut self, path: &[Step], span: Span) {
        for (copy, ty) in std::mem::take(&mut self.copies) {
            let Some(cut) = paths::cut(&copy, path) else {
                self.copies.push((copy, ty));
                continue;
            };
            self.copies
                .extend(cut.rest.into_iter().map(|kept| (kept, ty.clone())));

            let value = Expr::new(span, ty, ExprKind::Zero);
            self.stores.push(InitialStore {
                path: cut.shared,
                value,
            });
        }
    }

    /// Notes that the unions at `path` hold `member`, and gives those of them that held another.
    fn choose_member(&mut self, path: &[Step], member: Step) -> Vec<Vec<Step>> {
        let candidates: Vec<Vec<Step>> = match self.has_range {
            true => {
                let is_touched = |known: &&Vec<Step>| {
                    known.len() == path.len() && paths::cut(known, path).is_some()
                };
                self.unions.keys().filter(is_touched).cloned().collect()
            }
            false => vec![path.to_vec()],
        };

        let mut changed = Vec::new();
        for known in candidates {
            if let Some(earlier) = self.unions.swap_remove(&known)
                && let Some(cut) = paths::cut(&known, path)
            {
                self.unions
                    .extend(cut.rest.into_iter().map(|kept| (kept, earlier)));
                changed.extend((earlier != member).then_some(cut.shared));
            }
        }
        self.unions.insert(path.to_vec(), member);
        changed
    }

    /// A part that is given anew forgets what it was given before.
    fn clear(&mut self, ty: &Type, path: &[Step], span: Span) {
        if self.may_override && !path.is_empty() {
            self.push(path, Expr::new(span, ty.unqualified(), ExprKind::Zero));
        }
    }

    fn braced(&mut self, context: &mut Context, ty: &Type, path: &[Step]) -> Result<()> {
        self.clear(ty, path, context.cursor.span());
        context.cursor.expect("{")?;
        let mut levels: Vec<Level> = Level::first(ty).into_iter().collect();
        let mut is_first = true;

        while !context.cursor.accept("}") {
            let is_designated = self.designators(context, ty, &mut levels)?;
            let is_string = context.cursor.text().ends_with('"') && is_text(ty) && !is_designated;
            if levels.is_empty() && is_first && context.cursor.sees("{") {
                context.nested(|context| self.braced(context, ty, path))?;
            } else if is_first && (levels.is_empty() || is_string) {
                let operand = expression::single(context)?;
                match self.store_whole(context, operand, ty, path)? {
                    Some(operand) => self.item(context, Some(operand), &mut levels, path)?,
                    None => levels.clear(),
                }
            } else {
                let operand = (!context.cursor.sees("{")).then(|| expression::single(context));
                self.item(context, operand.transpose()?, &mut levels, path)?;
            }

            is_first = false;
            if !context.cursor.sees("}") {
                context.cursor.expect(",")?;
            }
        }
        Ok(())
    }

    /// Gives the part whose turn it is `operand`, or else the list in braces that comes next.
    fn item(
        &mut self,
        context: &mut Context,
        mut operand: Option<Operand>,
        levels: &mut Vec<Level>,
        outer: &[Step],
    ) -> Result<()> {
        let span = context.cursor.span();
        loop {
            let Some(level) = levels.last() else {
                return error(span, "there is no member left for this initialiser");
            };
            let Some(part) = level.part(context.types()) else {
                levels.pop();
                levels
                    .last_mut()
                    .into_iter()
                    .for_each(|outer| outer.advance(context.types()));
                continue;
            };

            let path = self.enter(context.types(), levels, outer, span);
            if matches!(part.kind(), TypeKind::Array(_, ArrayLength::Unknown))
                && path != self.flexible.as_slice()
            {
                return unsupported(
                    span,
                    "the initialiser of a flexible member inside another object",
                );
            }
            match operand {
                None => context.nested(|context| self.braced(context, &part, &path))?,
                Some(given) => operand = self.store_whole(context, given, &part, &path)?,
            }
            if operand.is_none() {
                break;
            }
            // The braces around this part are left out.
            if context.types().size_of(&part) == Some(0) {
                return error(span, "there is no member left for this initialiser");
            }
            levels.extend(Level::first(&part));
        }

        // What follows a range goes on in its last element alone.
        for level in levels.iter_mut() {
            if let Step::Range(_, last) = level.step {
                level.step = Step::Index(last);
            }
        }
        if let Some(level) = levels.last_mut() {
            level.advance(context.types());
        }
        Ok(())
    }

    /// The path to the part whose turn it is. A union on the way forgets its other member.
    fn enter(&mut self, types: &Types, levels: &[Level], outer: &[Step], span: Span) -> Vec<Step> {
        let mut path = outer.to_vec();
        for level in levels {
            if level.is_union(types) {
                for changed in self.choose_member(&path, level.step) {
                    self.push(
                        &changed,
                        Expr::new(span, level.ty.unqualified(), ExprKind::Zero),
                    );
                }
            }
            path.push(level.step);
        }
        let inside = path
            .strip_prefix(self.flexible.as_slice())
            .unwrap_or_default();
        if let Some(Step::Index(last) | Step::Range(_, last)) = inside.first() {
            self.length = self.length.max(last.saturating_add(1));
        }
        path
    }

    /// Stores `operand` in a whole part, or gives it back if it is for something inside that part.
    fn store_whole(
        &mut self,
        context: &Context,
        operand: Operand,
        ty: &Type,
        path: &[Step],
    ) -> Result<Option<Operand>> {
        if let Operand::Object(literal) = &operand
            && let ExprKind::String(values) = &literal.kind
            && let (Some(element), Some(written)) = (ty.element(), literal.ty.element())
            && is_text(ty)
            && context.types().size_of(element) == context.types().size_of(written)
        {
            self.spell(context.types(), values, ty, path, literal.span);
            return Ok(None);
        }

        let is_aggregate = Level::first(ty).is_some();
        if ty.is_array() || is_aggregate && !conversion::is_same_value_type(operand.ty(), ty) {
            return Ok(Some(operand));
        }
        let value = operand.into_value(context)?;
        self.push(path, conversion::assigned(context, value, ty)?);
        Ok(None)
    }

    fn spell(&mut self, types: &Types, values: &[i64], ty: &Type, path: &[Step], span: Span) {
        let TypeKind::Array(element, length) = ty.kind() else {
            return;
        };
        let Some(kind) = element.as_integer() else {
            return;
        };
        let range = IntType {
            bits: types.bits(kind) as u8,
            signed: kind.is_signed(),
        };
        let room = match length {
            ArrayLength::Fixed(length) => *length,
            _ => values.len() as u64,
        };

        self.clear(ty, path, span);
        if path == self.flexible.as_slice() {
            self.length = room;
        }
        for (index, value) in (0..room).zip(values).filter(|(_, value)| **value != 0) {
            let value = i128::try_from(range.wrap(&(*value).into())).unwrap_or(0);
            let character = Expr::new(span, element.unqualified(), ExprKind::Integer(value));
            self.push(&[path, &[Step::Index(index)]].concat(), character);
        }
    }

    /// Reads the designators that come next, and tells whether there were any.
    fn designators(
        &mut self,
        context: &mut Context,
        whole: &Type,
        levels: &mut Vec<Level>,
    ) -> Result<bool> {
        let span = context.cursor.span();
        let is_old_style = context.cursor.sees_identifier() && context.cursor.ahead(1) == ":";
        if !is_old_style && !context.cursor.sees(".") && !context.cursor.sees("[") {
            return Ok(false);
        }
        self.may_override = true;
        levels.clear();
        let mut ty = Some(whole.clone());

        loop {
            let steps = match &ty {
                Some(ty) if ty.is_array() && context.cursor.accept("[") => vec![index(context)?],
                Some(ty) if is_old_style || context.cursor.accept(".") => member(context, ty)?,
                _ => Vec::new(),
            };
            if steps.is_empty() {
                return error(span, "this designator does not fit the type");
            }
            for step in steps {
                self.has_range |= matches!(step, Step::Range(..));
                let level = ty.map(|ty| Level { ty, step });
                ty = level.as_ref().and_then(|level| level.part(context.types()));
                levels.extend(level);
            }
            if ty.is_none() {
                return error(span, "this designator is outside the array");
            }
            if is_old_style || !context.cursor.sees(".") && !context.cursor.sees("[") {
                break;
            }
        }
        context.cursor.accept(if is_old_style { ":" } else { "=" });
        Ok(true)
    }
}

fn is_text(ty: &Type) -> bool {
    ty.element().is_some_and(Type::is_integer)
}

/// Reads what follows the `[` of a designator.
fn index(context: &mut Context) -> Result<Step> {
    let first = constant::size(context)?;
    let step = match context.cursor.accept("...") {
        true => Step::Range(first, constant::size(context)?),
        false => Step::Index(first),
    };
    context.cursor.expect("]")?;
    Ok(step)
}

fn member(context: &mut Context, ty: &Type) -> Result<Vec<Step>> {
    let name = context.cursor.identifier()?;
    let path = ty
        .as_record()
        .and_then(|id| context.types().find_member(id, &name));
    Ok(path.into_iter().flatten().map(Step::Member).collect())
}
