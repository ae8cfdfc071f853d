//! What a harness needs to know to call an entry point by reflection.

use super::statics::Key;
use super::{Callable, Lowering, functions, layout};
use crate::function::{FunctionId, LocalId, Openness, Variable};
use crate::java::program::{FieldId, Program, Role, STRING};
use crate::java::types::{ClassId, Type};
use ilinva_ir::Map;

/// How a value is built. The numbers are positions of fields.
pub(in crate::java) enum Shape {
    Primitive(String),
    /// With its length, its letters, whether it spells a number, and which.
    Text([usize; 4]),
    Array {
        name: String,
        element: Box<Shape>,
        length: usize,
        cells: usize,
    },
    /// By the binary name of its class.
    Object(String),
    /// No harness can build it.
    Other(String),
}

/// A field, with the binary name of the class that declares it.
pub(in crate::java) struct Slot {
    pub(in crate::java) owner: String,
    pub(in crate::java) name: String,
    pub(in crate::java) shape: Shape,
}

pub(in crate::java) struct Entry {
    pub(in crate::java) function: FunctionId,
    pub(in crate::java) class: String,
    pub(in crate::java) method: String,
    pub(in crate::java) has_receiver: bool,
    pub(in crate::java) is_start: bool,
    pub(in crate::java) parameters: Vec<(Variable, Shape)>,
}

#[derive(Default)]
pub(in crate::java) struct Reflection {
    /// By the names of their functions.
    pub(in crate::java) entries: Map<String, Entry>,
    /// The fields of each class, by their positions.
    pub(in crate::java) fields: Map<String, Vec<(usize, Slot)>>,
    pub(in crate::java) statics: Vec<(Variable, Slot)>,
    /// The methods that give inputs, with their result types.
    pub(in crate::java) input_methods: Map<String, String>,
    pub(in crate::java) verifier_package: String,
}

impl Shape {
    /// What the harness's `type` takes.
    pub(in crate::java) fn name(&self) -> &str {
        match self {
            Shape::Text(_) => "java.lang.String",
            Shape::Primitive(name)
            | Shape::Array { name, .. }
            | Shape::Object(name)
            | Shape::Other(name) => name,
        }
    }
}

fn binary_name(program: &Program, class: ClassId) -> String {
    let own = program.class(class);
    own.outer.map_or(own.path.clone(), |outer| {
        format!("{}${}", binary_name(program, outer), own.name)
    })
}

fn shape(program: &Program, ty: &Type) -> Shape {
    match program.erased(ty) {
        Type::Class(STRING, _) => {
            Shape::Text(["length", "charAt", "isNumber", "number"].map(|name| {
                program
                    .field_named(STRING, name)
                    .map_or(0, layout::position)
            }))
        }
        Type::Class(class, _)
            if program.is_users(class)
                && !program.class(class).is_abstract()
                && program.constants(class).is_empty() =>
        {
            Shape::Object(binary_name(program, class))
        }
        Type::Class(class, _) => Shape::Other(binary_name(program, class)),
        Type::Array(cell) => {
            let element = Box::new(shape(program, &cell));
            Shape::Array {
                name: format!("{}[]", element.name()),
                element,
                length: layout::LENGTH,
                cells: layout::row(&cell),
            }
        }
        other => Shape::Primitive(program.describe(&other)),
    }
}

fn slot(program: &Program, field: FieldId) -> Option<Slot> {
    let own = program.field(field);
    let is_real = own.syntax.is_some()
        && !own.modifiers.has("ghost")
        && !own.modifiers.has("model")
        && program.is_users(own.class);
    is_real.then(|| Slot {
        owner: binary_name(program, own.class),
        name: own.name.clone(),
        shape: shape(program, &own.ty),
    })
}

pub(super) fn of(lowering: &Lowering) -> Reflection {
    let program = lowering.program;
    let mut reflection = Reflection {
        verifier_package: program.verifier_package.clone(),
        ..Reflection::default()
    };

    for class in program.class_ids().filter(|class| program.is_users(*class)) {
        let fields = program
            .instance_fields(class)
            .into_iter()
            .filter_map(|field| Some((layout::position(field), slot(program, field)?)));
        reflection
            .fields
            .insert(binary_name(program, class), fields.collect());
    }
    for (key, id) in &lowering.globals {
        if let Key::Field(field) = key
            && !program.field(*field).modifiers.has("final")
        {
            reflection
                .statics
                .extend(slot(program, *field).map(|slot| (Variable::Global(*id), slot)));
        }
    }

    for (position, (callable, function)) in lowering
        .callables
        .iter()
        .zip(&lowering.module.functions)
        .enumerate()
    {
        let Callable::Method(id) = callable else {
            continue;
        };
        let method = program.method(*id);
        if !program.is_users(method.class) && function.openness == Openness::Input {
            reflection
                .input_methods
                .insert(function.name.clone(), program.describe(&method.result));
        }
        if let Some(body) = method
            .resolved()
            .filter(|_| method.role == Role::Method && program.is_users(method.class))
        {
            let parameter = |local: &crate::java::tree::LocalId| {
                (
                    Variable::Local(LocalId(local.0)),
                    shape(program, &body.locals[local.0].ty),
                )
            };
            let entry = Entry {
                function: FunctionId(position),
                class: binary_name(program, method.class),
                method: method.name().into(),
                has_receiver: !method.is_static,
                is_start: functions::is_main(program, *id),
                parameters: body.parameters.iter().map(parameter).collect(),
            };
            reflection.entries.insert(function.name.clone(), entry);
        }
    }
    reflection
}
