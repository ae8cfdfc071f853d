//! Static fields, and the objects that exist before the program runs: literals, constants of enums, and tables.

use super::Lowering;
use super::layout::{self, RECORD, neutral};
use super::places::retyped;
use crate::function::{
    Expr, Global, GlobalId, Later, Place, PlaceKind, Site, Statement, Variable, Visibility,
};
use crate::java::program::{FieldId, MethodId, STRING};
use crate::java::tree::{self, ExprKind as Tree, Stmt, THIS};
use crate::java::types::Type;
use ilinva_ir::Span;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Field(FieldId),
    Text(Vec<u16>),
    /// The object of a constant of an enum.
    Constant(FieldId),
    /// The object of the latest exception.
    Thrown,
    /// Whether no object of the run comes from outside.
    Closed,
}

pub(super) fn set(place: Place, value: Expr) -> Statement {
    Statement::Assign {
        span: value.span,
        value: retyped(value, place.ty.clone()),
        place,
    }
}

impl Lowering<'_> {
    pub(super) fn whole_global(&self, id: GlobalId) -> Place {
        Place::new(
            self.module.global(id).ty.clone(),
            PlaceKind::Variable(Variable::Global(id)),
        )
    }

    fn add_global(&mut self, name: String, ty: crate::function::Type, span: Span) -> GlobalId {
        self.module.globals.push(Global {
            name,
            span,
            ty,
            is_writable: true,
            visibility: Visibility::Program,
            initial: Some(Vec::new()),
            later: Later::Unknown,
            referent: None,
        });
        GlobalId(self.module.globals.len() - 1)
    }

    /// An object of the type `ty`, and what sets its class.
    fn add_object(&mut self, name: String, ty: &Type, span: Span) -> (GlobalId, Statement) {
        let id = self.add_global(name, RECORD, span);
        let class = self.layout.number(ty);
        self.module.globals[id.0].referent = self
            .layout
            .referent(ty, false, true)
            .filter(|_| ty.element().is_some())
            .or(Some(self.layout.exactly(class)));
        (
            id,
            set(
                self.layout.part(self.whole_global(id), layout::CLASS),
                Expr::integer(class, span),
            ),
        )
    }

    fn named_part(&self, object: GlobalId, class: &str, name: &str) -> Option<Place> {
        let field = self.program.library_field(class, name)?;
        Some(
            self.layout
                .part(self.whole_global(object), layout::position(field)),
        )
    }

    /// A global that the source does not have. It starts at zero.
    fn hidden_global(
        &mut self,
        key: Key,
        name: &str,
        ty: crate::function::Type,
        span: Span,
    ) -> Place {
        if !self.globals.contains_key(&key) {
            let id = self.add_global(name.into(), ty, span);
            self.module.globals[id.0].visibility = Visibility::Library;
            self.module.globals[id.0].later = Later::Known(Vec::new());
            self.globals.insert(key.clone(), id);
        }
        self.whole_global(self.globals[&key])
    }

    pub(super) fn thrown(&mut self, span: Span) -> Place {
        self.hidden_global(Key::Thrown, "thrown#", layout::reference(), span)
    }

    pub(super) fn is_closed(&mut self, span: Span) -> Place {
        let flag = self.hidden_global(Key::Closed, "closed#", crate::function::Type::Truth, span);

        // No call changes it.
        let id = self.globals[&Key::Closed];
        self.module.globals[id.0].is_writable = false;
        flag
    }

    pub(super) fn text(&mut self, units: &[u16], span: Span) -> Expr {
        let key = Key::Text(units.to_vec());
        if !self.globals.contains_key(&key) {
            let (id, class) = self.add_object("text#".into(), &Type::raw(STRING), span);
            let number = String::from_utf16_lossy(units).parse::<i32>().ok();
            let parts = [
                ("length", Expr::integer(units.len(), span)),
                (
                    "isParsed",
                    Expr::truth(units.iter().all(|unit| u8::try_from(*unit).is_ok()), span),
                ),
                ("isNumber", Expr::truth(number.is_some(), span)),
                ("number", Expr::integer(number.unwrap_or(0), span)),
            ];

            let mut code = vec![class];
            code.extend(parts.into_iter().filter_map(|(name, value)| {
                Some(set(self.named_part(id, "String", name)?, value))
            }));
            for (position, unit) in units.iter().enumerate() {
                let cell = self
                    .named_part(id, "String", "charAt")
                    .map(|row| row.element(Expr::integer(position, span), Site::unnumbered(span)));
                code.extend(cell.map(|cell| set(cell, Expr::integer(*unit, span))));
            }

            let global = &mut self.module.globals[id.0];
            global.is_writable = false;
            global.initial = Some(code);
            self.globals.insert(key.clone(), id);
        }
        Expr::address(self.whole_global(self.globals[&key]), span)
    }

    /// The object of a constant of an enum.
    pub(super) fn constant(&mut self, field: FieldId, span: Span) -> Expr {
        let key = Key::Constant(field);
        if !self.globals.contains_key(&key) {
            let program = self.program;
            let own = program.field(field);
            let name = format!("{}.{}", program.class(own.class).name, own.name);
            let ty = own
                .initial
                .as_ref()
                .map_or(&own.ty, |creation| &creation.ty);
            let (id, class) = self.add_object(name.clone(), ty, span);
            self.globals.insert(key.clone(), id);
            self.spelling.objects.insert(id, name);

            let parts = [
                ("ordinal", Expr::integer(own.ordinal.unwrap_or(0), span)),
                ("family", Expr::integer(own.class.0, span)),
                (
                    "name",
                    self.text(&own.name.encode_utf16().collect::<Vec<_>>(), span),
                ),
            ];
            let mut code = vec![class];
            code.extend(
                parts.into_iter().filter_map(|(name, value)| {
                    Some(set(self.named_part(id, "Enum", name)?, value))
                }),
            );
            self.module.globals[id.0].initial = Some(code.clone());

            let made = own
                .initial
                .as_ref()
                .and_then(|creation| match &*creation.kind {
                    Tree::New {
                        constructor,
                        arguments,
                        ..
                    } => self.constructed(id, *constructor, arguments),
                    _ => None,
                });
            self.module.globals[id.0].later = match made {
                Some(fields) => Later::PartlyKnown([code, fields].concat()),
                None => Later::Approximated(code),
            };
        }
        Expr::address(self.whole_global(self.globals[&key]), span)
    }

    /// What a constructor puts into the fields that keep their values, if it only copies constants.
    fn constructed(
        &mut self,
        object: GlobalId,
        constructor: MethodId,
        arguments: &[tree::Expr],
    ) -> Option<Vec<Statement>> {
        let program = self.program;
        let body = program.method(constructor).resolved()?;
        let mut code = Vec::new();
        // The places of the arrays so far. One that is stored twice would be made twice.
        let mut stored = ilinva_ir::Set::default();
        for statement in body.code.as_ref()? {
            let Stmt::Evaluate(effect) = statement else {
                return None;
            };
            match &*effect.kind {
                Tree::Call { method, .. } if !program.is_users(program.method(*method).class) => {}
                Tree::Call {
                    method,
                    arguments: handed_on,
                    ..
                } if handed_on.len() == arguments.len() + 1
                    && program
                        .class(program.method(constructor).class)
                        .syntax
                        .name
                        .is_empty() =>
                {
                    code.extend(self.constructed(object, *method, arguments)?);
                }
                Tree::Assign { target, value, .. } => {
                    let Tree::Field(Some(owner), field) = &*target.kind else {
                        return None;
                    };
                    matches!(*owner.kind, Tree::Local(THIS)).then_some(())?;
                    let given = match *value.kind {
                        Tree::Local(local) => arguments.get(
                            body.parameters
                                .iter()
                                .position(|own| *own == local)?
                                .checked_sub(1)?,
                        )?,
                        _ => value,
                    };
                    if given.ty.element().is_some() && !stored.insert(given.span()) {
                        return None;
                    }

                    let is_steady = self.facts.is_set_once(program, *field)
                        || !self.facts.changed_later.contains(field);
                    let is_final = program.field(*field).modifiers.has("final");
                    if is_steady && !is_final && self.facts.in_refused_code.contains(field) {
                        return None;
                    }
                    if is_steady {
                        code.push(set(
                            self.layout
                                .part(self.whole_global(object), layout::position(*field)),
                            self.settled(given, "", false)?,
                        ));
                    }
                }
                _ => return None,
            }
        }
        Some(code)
    }

    /// The value of an initialiser, if that needs no code. The cells of an array are known if it `is_table`.
    fn settled(&mut self, value: &tree::Expr, name: &str, is_table: bool) -> Option<Expr> {
        let span = value.span();
        let (length, items) = match &*value.kind {
            Tree::Constant(term) => {
                return Some(Expr::new(
                    neutral(&value.ty),
                    span,
                    crate::function::ExprKind::Constant(term.clone()),
                ));
            }
            Tree::Text(units) => return Some(self.text(units, span)),
            Tree::Null => return Some(super::places::null(span)),
            Tree::Field(None, field)
            | Tree::New {
                constant: Some(field),
                ..
            } if self.program.field(*field).ordinal.is_some() => {
                return Some(self.constant(*field, span));
            }
            Tree::Items(items) => (items.len().into(), &items[..]),
            Tree::NewArray(lengths) if lengths.len() == 1 => {
                (lengths[0].constant()?.as_int()?.clone(), &[][..])
            }
            _ => return None,
        };

        let (id, class) = self.add_object(name.into(), &value.ty, span);
        let mut code = vec![
            class,
            set(
                self.layout.part(self.whole_global(id), layout::LENGTH),
                Expr::integer(length, span),
            ),
        ];
        let has_rows = value
            .ty
            .element()
            .is_some_and(|element| element.element().is_some());
        if has_rows && !is_table {
            return None;
        }
        for (position, item) in items.iter().enumerate().filter(|_| is_table) {
            let row = self
                .layout
                .part(self.whole_global(id), layout::row(value.ty.element()?));
            code.push(set(
                row.element(Expr::integer(position, span), Site::unnumbered(span)),
                self.settled(item, name, true)?,
            ));
        }

        let global = &mut self.module.globals[id.0];
        global.is_writable = !is_table;
        global.later = if is_table {
            Later::Known(code)
        } else {
            Later::PartlyKnown(code)
        };
        Some(Expr::address(self.whole_global(id), span))
    }

    pub(super) fn static_field(&mut self, field: FieldId) -> Place {
        let key = Key::Field(field);
        if !self.globals.contains_key(&key) {
            let own = self.program.field(field);
            let name = format!("{}.{}", self.program.class(own.class).name, own.name);
            let id = self.add_global(name.clone(), neutral(&own.ty), own.span);
            self.globals.insert(key.clone(), id);

            let later = self.later(field, id, &name);
            let global = &mut self.module.globals[id.0];
            global.referent =
                self.layout
                    .referent(&own.ty, self.facts.is_nullable(self.program, field), true);
            global.later = later;
            global.initial = self.program.is_users(own.class).then(Vec::new);
        }
        self.whole_global(self.globals[&key])
    }

    /// What a static field holds once its class is initialised.
    fn later(&mut self, field: FieldId, id: GlobalId, name: &str) -> Later {
        let own = self.program.field(field);
        if !self.program.is_users(own.class) || !self.facts.is_set_once(self.program, field) {
            return Later::PartlyKnown(Vec::new());
        }
        let Some(value) = &own.initial else {
            return if own.modifiers.has("final") {
                Later::Approximated(Vec::new())
            } else {
                Later::Known(Vec::new())
            };
        };

        let is_table = self.facts.is_table(field);
        let is_array = value.ty.element().is_some();
        if is_table && is_array && self.facts.in_refused_code.contains(&field) {
            return Later::Approximated(Vec::new());
        }

        match self.settled(value, name, is_table) {
            Some(known) => {
                if is_table && own.ty.element().is_some() && !own.modifiers.has("private") {
                    self.trust(format!("no other code writes to the cells of `{name}`"));
                }
                Later::Known(vec![set(self.whole_global(id), known)])
            }
            // An object of the library can get into any state.
            None if matches!(*value.kind, Tree::New { constructor, .. } if !self.program.is_users(self.program.method(constructor).class)) => {
                Later::PartlyKnown(Vec::new())
            }
            None => Later::Approximated(Vec::new()),
        }
    }
}
