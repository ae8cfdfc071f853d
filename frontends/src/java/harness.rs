//! A Java class that feeds a counterexample's inputs to the program.

use super::lower::{Reflection, Shape, Slot};
use crate::function::FunctionId;
use crate::harness::script;
use crate::link::{Holder, Inputs};
use ilinva_ir::{Draw, Int, Map, Origin, Set, Value};

const SUPPORT: &str = include_str!("library/harness.txt");

/// Past so many, the cells of an array keep their defaults.
const MAX_CELLS: usize = 4000;
const MAX_LETTERS: usize = 1000;
const MAX_OBJECTS: usize = 500;

/// A run with a longer array or string gets no harness: it would run out of memory before it fails.
const MAX_LENGTH: usize = 1 << 26;

/// The class whose methods give the inputs of SV-COMP's programs.
const VERIFIER: &str = "Verifier.";

/// What a harness must know of the program.
pub(super) struct Interface {
    reflection: Reflection,
    inputs: Map<FunctionId, Inputs>,
}

fn literal(value: Option<&Value>, ty: &str) -> String {
    match value {
        Some(Value::Int(number)) if ty == "int" => number.to_string(),
        Some(Value::Int(number)) => format!("({ty}) {number}L"),
        Some(Value::Float(_, bits)) => format!("({ty}) Double.longBitsToDouble(0x{bits:x}L)"),
        Some(other) => other.to_string(),
        None if ty == "boolean" => "false".into(),
        None => format!("({ty}) 0"),
    }
}

fn cell(array: Option<&Value>, index: &Int) -> Option<Value> {
    match array? {
        Value::Array(cells) => cells.get(index),
        _ => None,
    }
}

/// Writes the statements that rebuild the objects of one run.
struct Rebuilder<'r> {
    reflection: &'r Reflection,
    inputs: &'r Inputs,
    draws: &'r [Draw],
    /// Each by its family, its number and its type.
    made: Set<(usize, Int, String)>,
    code: String,
}

impl Rebuilder<'_> {
    fn content(&self, holder: &Holder, object: &Int) -> Option<Value> {
        let drawn = self
            .draws
            .iter()
            .find(|draw| Some(&draw.var) == holder.input.as_ref())
            .map(|draw| &draw.value);
        if holder.is_by_object {
            cell(drawn, object)
        } else {
            drawn.cloned()
        }
    }

    fn part(&self, family: usize, position: usize, object: &Int) -> Option<Value> {
        self.content(self.inputs.families[family].get(&position)?, object)
    }

    fn held(&mut self, holder: Option<&Holder>, object: &Int, shape: &Shape) -> Option<String> {
        let value = holder.and_then(|holder| self.content(holder, object));
        self.expression(value, holder.and_then(|holder| holder.family), shape)
    }

    fn expression(
        &mut self,
        value: Option<Value>,
        family: Option<usize>,
        shape: &Shape,
    ) -> Option<String> {
        let number = value
            .as_ref()
            .and_then(Value::as_int)
            .cloned()
            .unwrap_or_default();
        let family = match (shape, family) {
            (Shape::Primitive(name), _) => return Some(literal(value.as_ref(), name)),
            (_, Some(family)) if number != Int::NEG_ONE => family,
            _ => return Some("null".into()),
        };

        let (position, is_new) =
            self.made
                .insert_full((family, number.clone(), shape.name().into()));
        let name = format!("object{position}");
        if is_new {
            (position < MAX_OBJECTS).then_some(())?;
            self.make(&name, family, &number, shape)?;
        }
        Some(name)
    }

    fn make(&mut self, name: &str, family: usize, number: &Int, shape: &Shape) -> Option<()> {
        let size = |value: Option<Value>| {
            value
                .map_or(Some(0), |value| usize::try_from(value.as_int()?).ok())
                .filter(|length| *length <= MAX_LENGTH)
        };
        match shape {
            Shape::Primitive(_) | Shape::Other(_) => return None,
            Shape::Text([length, letters, is_number, spelled]) => {
                let letters = self.part(family, *letters, number);
                let unit = |position: usize| {
                    literal(cell(letters.as_ref(), &position.into()).as_ref(), "char")
                };
                let length = size(self.part(family, *length, number))?;
                let text = match self.part(family, *is_number, number) {
                    Some(Value::Bool(true)) => format!(
                        "\"{}\"",
                        literal(self.part(family, *spelled, number).as_ref(), "int")
                    ),
                    _ => format!(
                        "java.util.Arrays.copyOf(new char[] {{{}}}, {length})",
                        (0..length.min(MAX_LETTERS))
                            .map(unit)
                            .collect::<Vec<_>>()
                            .join(", ")
                    ),
                };
                self.code += &format!("    Object {name} = new String({text});\n");
            }
            Shape::Array {
                element,
                length,
                cells,
                ..
            } => {
                let length = size(self.part(family, *length, number))?;
                self.code += &format!(
                    "    Object {name} = java.lang.reflect.Array.newInstance(type(\"{}\"), {length});\n",
                    element.name()
                );
                let Some(row) = self.inputs.families[family].get(cells) else {
                    return Some(());
                };
                let content = self.content(row, number);
                let values = (0..length.min(MAX_CELLS))
                    .map(|position| {
                        self.expression(
                            cell(content.as_ref(), &position.into()),
                            row.family,
                            element,
                        )
                    })
                    .collect::<Option<Vec<_>>>()?;

                // A method's code is limited to 64 kB, so equal neighbours share a statement.
                let mut start = 0;
                for run in values.chunk_by(|one, other| one == other) {
                    let end = start + run.len();
                    self.code += &format!("    fill({name}, {start}, {end}, {});\n", run[0]);
                    start = end;
                }
            }
            Shape::Object(class) => {
                self.code += &format!("    Object {name} = blank(type(\"{class}\"));\n");
                for (
                    position,
                    Slot {
                        owner,
                        name: field,
                        shape,
                    },
                ) in self.reflection.fields.get(class)?
                {
                    if let Some(holder) = self.inputs.families[family].get(position) {
                        let value = self.held(Some(holder), number, shape)?;
                        self.code +=
                            &format!("    set(\"{owner}\", {name}, \"{field}\", {value});\n");
                    }
                }
            }
        }
        Some(())
    }
}

impl Interface {
    pub(super) fn new(reflection: Reflection, inputs: Map<FunctionId, Inputs>) -> Interface {
        Interface { reflection, inputs }
    }

    /// `None` where the run has an input that no harness can supply, as from `Random`.
    fn input_methods(&self, draws: &[Draw]) -> Option<String> {
        let is_out_of_reach =
            |draw: &Draw| matches!(&draw.origin, Origin::Call(name) if !name.starts_with(VERIFIER));
        if draws.iter().any(is_out_of_reach) {
            return None;
        }

        let mut text = String::new();
        for (name, ty) in &self.reflection.input_methods {
            let Some(method) = name.strip_prefix(VERIFIER) else {
                continue;
            };
            let origin = Origin::Call(name.as_str().into());
            let (values, runs) = script(draws, |draw| draw.origin == origin);
            let values: Vec<String> = values
                .into_iter()
                .map(|value| literal(Some(value), ty))
                .collect();
            let runs: Vec<String> = runs
                .iter()
                .map(|(length, times)| format!("{{{length}, {times}L}}"))
                .collect();
            text += &format!(
                "\n  private static final Script {method} = new Script(new Object[] {{{}}}, new long[][] {{{}}});\n",
                values.join(", "),
                runs.join(", ")
            );
            text += &format!(
                "\n  public static {ty} {method}() {{\n    return ({ty}) {method}.next();\n  }}\n"
            );
        }
        Some(text)
    }

    pub(super) fn harness(&self, procedure: &str, draws: &[Draw]) -> Option<String> {
        let entry = self.reflection.entries.get(procedure)?;
        let inputs = self.inputs.get(&entry.function)?;
        let mut rebuilder = Rebuilder {
            reflection: &self.reflection,
            inputs,
            draws,
            made: Set::default(),
            code: String::new(),
        };

        let mut arguments = Vec::new();
        for (variable, shape) in &entry.parameters {
            arguments.push(rebuilder.held(inputs.variables.get(variable), &Int::ZERO, shape)?);
        }
        for (variable, Slot { owner, name, shape }) in
            self.reflection.statics.iter().filter(|_| !entry.is_start)
        {
            if let Some(holder) = inputs.variables.get(variable) {
                let value = rebuilder.held(Some(holder), &Int::ZERO, shape)?;
                rebuilder.code += &format!("    set(\"{owner}\", null, \"{name}\", {value});\n");
            }
        }

        let skipped = usize::from(entry.has_receiver);
        let target = if entry.has_receiver {
            arguments.remove(0)
        } else {
            "null".into()
        };
        let types: String = entry.parameters[skipped..]
            .iter()
            .map(|(_, shape)| format!(", type(\"{}\")", shape.name()))
            .collect();
        let has_verifier = self
            .reflection
            .input_methods
            .keys()
            .any(|name| name.starts_with(VERIFIER));
        let (class, heading) = match (self.reflection.verifier_package.as_str(), has_verifier) {
            (_, false) => ("Harness".into(), "\nclass Harness".into()),
            ("", true) => ("Verifier".into(), "\nclass Verifier".into()),
            (package, true) => (
                format!("{package}.Verifier"),
                format!(
                    "// Save it as Verifier.java.\npackage {package};\n\npublic class Verifier"
                ),
            ),
        };

        Some(format!(
            "// Supplies the inputs of a failing run. Compile it with the program, then: java -ea {class}\n{heading} {{\n{SUPPORT}{}
  public static void main(String[] arguments) throws Throwable {{
{}    run(type(\"{}\").getDeclaredMethod(\"{}\"{types}), {target}, new Object[] {{{}}});
  }}
}}\n",
            self.input_methods(draws)?,
            rebuilder.code,
            entry.class,
            entry.method,
            arguments.join(", ")
        ))
    }
}
