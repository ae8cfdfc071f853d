//! The numbers of the classes, and the one record that holds the fields of them all.

use super::facts::Facts;
use crate::function::{
    self, Classes, Field, Heap, Keeper, Length, Module, Record, RecordId, Referent,
};
use crate::java::program::{FieldId, OBJECT, Origin, Program};
use crate::java::types::{ClassId, PRIMITIVES, Type};
use crate::machine::{Numeric, unsigned};
use ilinva_ir::{Map, Set};
use std::rc::Rc;

pub(super) const RECORD: function::Type = function::Type::Record(RecordId(0));

/// The positions of the fields that the language itself has. The rows of cells come next, and then the declared fields.
pub(super) const CLASS: usize = 0;
pub(super) const LENGTH: usize = 1;
const FIRST_ROW: usize = 2;
const ROWS: usize = PRIMITIVES.len() + 2;

/// The type of a length, and of a field of the library with the annotation `@Size`.
const SIZE: function::Type = function::Type::Number(Numeric::Int(unsigned(31)));

pub(super) struct Layout<'p> {
    program: &'p Program,
    /// The erased type of each number, but for the last two.
    types: Set<Type>,
    pub(super) fields: Vec<Field>,
}

pub(super) fn reference() -> function::Type {
    function::Type::pointer_to(RECORD)
}

pub(super) fn neutral(ty: &Type) -> function::Type {
    match ty {
        Type::Void => function::Type::Void,
        Type::Boolean => function::Type::Truth,
        Type::Number(numeric) => function::Type::Number(*numeric),
        Type::Big => function::Type::Integer,
        _ => reference(),
    }
}

/// The position of the row that holds cells of this type.
pub(super) fn row(element: &Type) -> usize {
    let other = PRIMITIVES.len() + usize::from(*element == Type::Big);
    FIRST_ROW
        + PRIMITIVES
            .iter()
            .position(|(own, ..)| own == element)
            .unwrap_or(other)
}

pub(super) fn position(field: FieldId) -> usize {
    FIRST_ROW + ROWS + field.0
}

fn row_of(element: &Type) -> function::Type {
    function::Type::Array(Rc::new(neutral(element)), Length::Unknown)
}

impl<'p> Layout<'p> {
    pub(super) fn new(program: &'p Program, facts: &Facts) -> Layout<'p> {
        // Each class comes just before its subclasses.
        let lineage = |class: ClassId| {
            let superclass = |own: &ClassId| program.class_of(program.class(*own).parents.first()?);
            std::iter::successors(Some(class), superclass)
                .collect::<Vec<_>>()
                .into_iter()
                .rev()
                .collect::<Vec<_>>()
        };
        let mut classes: Vec<ClassId> = program
            .class_ids()
            .filter(|class| program.class(*class).origin != Origin::Unknown)
            .collect();
        classes.sort_by_cached_key(|class| lineage(*class));
        let types = classes
            .into_iter()
            .map(Type::raw)
            .chain(program.arrays.iter().cloned())
            .collect();
        let mut layout = Layout {
            program,
            types,
            fields: Vec::new(),
        };

        let field = |name: &str, ty, is_writable, keeper| Field {
            name: name.into(),
            offset: 0,
            ty,
            bits: None,
            is_writable,
            keeper,
            referent: None,
        };
        let cells = PRIMITIVES
            .into_iter()
            .map(|(ty, ..)| ty)
            .chain([Type::Null, Type::Big]);
        let mut fields = vec![
            field(
                "class#",
                function::Type::Number(Numeric::Int(unsigned(16))),
                false,
                Keeper::Library,
            ),
            field("length", SIZE, false, Keeper::Language),
        ];
        fields.extend(
            cells.map(|cell| field("[]", row_of(&cell), cell != Type::Big, Keeper::Language)),
        );

        for (id, own) in (0..).map(FieldId).zip(&program.fields) {
            let keeper = if program.is_users(own.class) {
                Keeper::Program
            } else {
                Keeper::Library
            };
            let is_writable = !own.modifiers.has("final");
            let name = if own.modifiers.has("@Hidden") {
                format!("{}#", own.name)
            } else {
                own.name.clone()
            };
            fields.push(match own.ty.element().filter(|_| own.is_row()) {
                Some(element) => field("[]", row_of(element), is_writable, keeper),
                None if own.modifiers.has("@Size") => field(&name, SIZE, is_writable, keeper),
                None => Field {
                    referent: layout.referent(&own.ty, facts.is_nullable(program, id), true),
                    ..field(&name, neutral(&own.ty), is_writable, keeper)
                },
            });
        }
        layout.fields = fields;
        layout
    }

    pub(super) fn module(&self) -> Module {
        let anything = self.referent_of(&Type::raw(OBJECT), true, true);
        Module {
            records: vec![Record {
                name: "object".into(),
                bytes: Some(1),
                is_union: false,
                fields: self.fields.clone(),
            }],
            heap: Some(Heap {
                object: RecordId(0),
                class_field: CLASS,
                anything,
                exceptions: self.exceptions(),
            }),
            pointer_bytes: 1,
            ..Module::default()
        }
    }

    pub(super) fn field_spellings(&self) -> Map<usize, [String; 2]> {
        let mut spellings = Map::default();
        spellings.insert(LENGTH, [String::new(), ".length".into()]);
        spellings.extend(
            (FIRST_ROW..FIRST_ROW + ROWS).map(|position| (position, ["[".into(), "]".into()])),
        );

        // A field of the library is named after the method that reads it.
        for (id, field) in (0..)
            .map(FieldId)
            .zip(&self.program.fields)
            .filter(|(_, field)| !field.modifiers.has("@Hidden"))
        {
            let name = &field.name;
            let is_box = self.program.unboxed(&Type::raw(field.class)).is_some();
            spellings.insert(
                position(id),
                match self.program.is_users(field.class) {
                    true => [String::new(), format!(".{name}")],
                    false if field.is_row() => [format!(".{name}("), ")".into()],
                    false if is_box => [
                        String::new(),
                        format!(".{}Value()", self.program.describe(&field.ty)),
                    ],
                    false => [String::new(), format!(".{name}()")],
                },
            );
        }
        spellings
    }

    /// The position of the field that stands for all of an object of the library which is not modelled.
    pub(super) fn unknown_state(&self) -> Option<usize> {
        self.program.library_field("Model", "state").map(position)
    }

    /// The number of any class that is not known, and the next that of any such exception.
    pub(super) fn foreign(&self) -> u32 {
        self.types.len() as u32
    }

    pub(super) fn number(&self, ty: &Type) -> u32 {
        self.types
            .get_index_of(&self.program.erased(ty))
            .map_or(self.foreign(), |position| position as u32)
    }

    pub(super) fn of_library(&self, name: &str) -> u32 {
        self.program
            .library
            .get(name)
            .map_or(self.foreign(), |class| self.number(&Type::raw(*class)))
    }

    pub(super) fn exceptions(&self) -> Classes {
        let throwable = self.program.library.get("Throwable");
        throwable
            .map(|class| self.possible(&Type::raw(*class)))
            .unwrap_or_default()
    }

    /// Each class that an object can have, with its number.
    pub(super) fn concrete(&self) -> impl Iterator<Item = (u32, &Type)> {
        (0..).zip(&self.types).filter(|(_, ty)| {
            self.program
                .class_of(ty)
                .is_none_or(|class| self.program.has_objects(class))
        })
    }

    /// The classes whose objects are certain to be of the type `ty`.
    pub(super) fn certain(&self, ty: &Type) -> Classes {
        let mut classes: Classes = self
            .concrete()
            .filter(|(_, own)| self.program.is_subtype(own, ty) == Some(true))
            .map(|(number, _)| number)
            .collect();
        let class = self.program.class_of(ty);
        let foreign = [
            class == Some(OBJECT),
            class.is_some_and(|class| {
                class == OBJECT || self.program.is_library(class, "Throwable")
            }),
        ];
        classes.add(
            &(self.foreign()..)
                .zip(foreign)
                .filter(|(_, is_certain)| *is_certain)
                .map(|(number, _)| number)
                .collect(),
        );
        classes
    }

    /// The classes whose objects may be.
    pub(super) fn possible(&self, ty: &Type) -> Classes {
        let program = self.program;
        let mut classes: Classes = self
            .concrete()
            .filter(|(_, own)| program.is_subtype(own, ty) != Some(false))
            .map(|(number, _)| number)
            .collect();

        let class = if *ty == Type::Unknown {
            Some(OBJECT)
        } else {
            program.class_of(ty)
        };
        if let Some(class) = class.filter(|class| {
            !program.is_users(*class) && !program.class(*class).syntax.modifiers.has("final")
        }) {
            let is_exception = program.descends_from_library(class, "Throwable");
            let may_be_any = class == OBJECT || program.class(class).origin == Origin::Unknown;
            classes.add(
                &(self.foreign()..)
                    .zip([!is_exception, is_exception || may_be_any])
                    .filter(|(_, may)| *may)
                    .map(|(number, _)| number)
                    .collect(),
            );
        }
        if classes.is_empty() {
            Classes::one(self.number(ty))
        } else {
            classes
        }
    }

    /// What a variable of the type `ty` may hold, if that is a reference. Its rows are not null, and nor are its elements unless
    /// the last flag says so.
    pub(super) fn referent(
        &self,
        ty: &Type,
        is_nullable: bool,
        has_null_elements: bool,
    ) -> Option<Rc<Referent>> {
        match ty {
            Type::Sequence => Some(self.exactly(self.of_library("Sequence"))),
            _ => ty
                .is_reference()
                .then(|| self.referent_of(ty, is_nullable, has_null_elements)),
        }
    }

    pub(super) fn exactly(&self, class: u32) -> Rc<Referent> {
        Rc::new(Referent {
            classes: Classes::one(class),
            given: Classes::one(class),
            is_nullable: false,
            leads_on: false,
            element: None,
        })
    }

    fn referent_of(&self, ty: &Type, is_nullable: bool, has_null_elements: bool) -> Rc<Referent> {
        let program = self.program;
        let class = program.class_of(ty);
        let classes = self.possible(ty);

        // What the caller gives is taken to behave as our model of its type.
        let has_model = class.is_some_and(|class| {
            !program.is_users(class) && !program.instance_fields(class).is_empty()
        });
        let given = if has_model {
            classes.without(&(self.foreign()..=self.foreign() + 1).collect())
        } else {
            classes.clone()
        };

        let listed =
            program
                .library
                .get("List")
                .and_then(|list| match program.supertypes(ty).get(list) {
                    Some(Type::Class(_, arguments)) => arguments.first().map(Type::upper_bound),
                    _ => None,
                });
        let element = ty.element().cloned().or(listed).filter(|element| {
            element.is_reference()
                && !matches!(element, Type::Variable(_) if ty.element().is_none())
        });
        let is_flat =
            program.is_immutable(ty) || ty.element().is_some_and(|element| !element.is_reference());
        Rc::new(Referent {
            classes,
            given,
            is_nullable,
            leads_on: !is_flat,
            element: match element {
                Some(element) => Some(self.referent_of(
                    &element,
                    has_null_elements && ty.element().is_some() && element.element().is_none(),
                    has_null_elements,
                )),
                None if has_model && ty.element().is_none() && !is_flat => {
                    Some(self.referent_of(&Type::raw(OBJECT), false, true))
                }
                None => None,
            },
        })
    }
}
