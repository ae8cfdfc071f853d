//! A C file that feeds a counterexample's inputs to the program.

use super::Lowering;
use super::types::Type;
use crate::harness::script;
use crate::machine::Numeric;
use crate::syntax::Parts;
use ilinva_ir::{Draw, Int, Map, Origin, Value};

/// What a harness must know of the program.
#[derive(Default)]
pub(super) struct Interface {
    /// The functions without a body that the program calls, with their result types in C.
    pub(super) inputs: Map<String, String>,
    /// The built-in functions that it calls and does not define.
    pub(super) builtins: ilinva_ir::Set<String>,
    /// The result type and the parameters of each entry point, if all their types are simple.
    pub(super) entries: Map<String, Option<Prototype>>,
}

type Prototype = (String, Vec<(String, String)>);

pub(super) fn spelling(ty: &Type) -> Option<String> {
    Some(match ty {
        Type::Void => "void".into(),
        Type::Number(Numeric::Bool) => "_Bool".into(),
        Type::Number(Numeric::Float(bits)) => if *bits == 32 { "float" } else { "double" }.into(),
        Type::Number(Numeric::Int(range)) => {
            let name = [(8, "char"), (16, "short"), (32, "int")]
                .iter()
                .find(|it| it.0 == range.bits)
                .map_or("long long", |it| it.1);
            format!(
                "{}{name}",
                if !range.signed {
                    "unsigned "
                } else if range.bits == 8 {
                    "signed "
                } else {
                    ""
                }
            )
        }
        Type::Pointer(pointee) => spelling(pointee)? + " *",
        _ => return None,
    })
}

impl<'a> Lowering<'a> {
    /// Notes the signature of the entry point that was just lowered.
    pub(super) fn note_entry(&mut self, name: &'a str) {
        let Some(definition) = self.index.functions[name].definition else {
            return;
        };
        let names = self
            .index
            .parameters(definition.declarator)
            .into_iter()
            .map(|it| it.field("declarator").map_or("", |it| self.index.name(it)));
        let parameters: Option<Vec<_>> = names
            .zip(&self.pass.parameters)
            .map(|(name, place)| Some((name.to_string(), spelling(&place.ty)?)))
            .collect();
        let result = self
            .result_type(definition)
            .ok()
            .as_ref()
            .and_then(spelling);
        self.interface
            .entries
            .insert(name.into(), result.zip(parameters));
    }
}

fn literal(value: &Value) -> String {
    match value {
        Value::Int(number) if i32::try_from(number).is_ok_and(|it| it > i32::MIN) => {
            number.to_string()
        }
        Value::Int(number) if *number < Int::ZERO => format!("({}LL - 1)", number + 1),
        Value::Int(number) => format!(
            "{number}{}",
            if i64::try_from(number).is_ok() {
                "LL"
            } else {
                "ULL"
            }
        ),
        Value::Float(..) => value
            .to_string()
            .replace("NaN", "(0.0 / 0.0)")
            .replace("inf", "(1.0 / 0.0)"),
        other => u8::from(other.as_bool() == Some(true)).to_string(),
    }
}

/// How many cells of an array argument are written out.
const CELLS: usize = 2048;

impl Interface {
    pub(super) fn harness(&self, procedure: &str, draws: &[Draw]) -> Option<String> {
        let mut out =
            "/* Supplies the inputs of a failing run. Compile it together with the program, and run the result. */\n"
                .to_string();
        out += "#include <stdio.h>\n#include <stdlib.h>\n\n";
        let unset: Vec<&str> = draws
            .iter()
            .filter(|it| it.origin == Origin::Uninitialised)
            .map(|it| it.var.base_name())
            .filter(|it| *it != "result")
            .collect();
        if !unset.is_empty() {
            out += "/* The run may also depend on variables that are not initialised, which no harness can set. */\n\n";
        }
        for name in &self.builtins {
            let failure = "{ fputs(\"the check failed\\n\", stderr); abort(); }";
            out += &match name.as_str() {
                "reach_error" | "__VERIFIER_error" => format!("void {name}(void) {failure}\n\n"),
                "assert" | "static_assert" | "__VERIFIER_assert" => {
                    format!("void {name}(int holds) {{ if (!holds) {failure} }}\n\n")
                }
                "assume" | "__VERIFIER_assume" | "assume_abort_if_not" => {
                    format!("void {name}(int holds) {{ if (!holds) exit(0); }}\n\n")
                }
                _ => continue,
            };
        }
        for (name, ty) in &self.inputs {
            let origin = Origin::Call(name.as_str().into());
            let (values, runs) = script(draws, |it| {
                it.origin == origin && it.var.base_name().ends_with("()")
            });
            if ty == "void" || values.is_empty() {
                out += &format!(
                    "{ty} {name}() {{{} }}\n\n",
                    if ty == "void" { "" } else { " return 0;" }
                );
                continue;
            }
            let values: Vec<String> = values.iter().map(|it| literal(it)).collect();
            let runs: Vec<String> = runs
                .iter()
                .map(|(length, times)| format!("{{{length}, {times}ULL}}"))
                .collect();
            out += &format!(
                "{ty} {name}() {{\n  static const {ty} values[] = {{{}}};\n  /* So many values, so many times. */\n  \
                 static const unsigned long long runs[][2] = {{{}}};\n  static unsigned long long run, start, used;\n  \
                 if (run == sizeof runs / sizeof runs[0]) return 0;\n  {ty} value = values[start + used++ % runs[run][0]];\n  \
                 if (used == runs[run][0] * runs[run][1]) start += runs[run++][0], used = 0;\n  return value;\n}}\n\n",
                values.join(", "),
                runs.join(", ")
            );
        }
        let (result, parameters) = self.entries.get(procedure)?.as_ref()?;
        if procedure == "main" && parameters.is_empty() {
            return Some(out);
        }
        let drawn = |name: &str| {
            draws
                .iter()
                .find(|it| it.origin == Origin::Parameter && it.var.base_name() == name)
                .map(|it| &it.value)
        };
        let (mut memories, mut arguments) = (Map::<&str, (String, Int)>::default(), Vec::new());
        for (name, ty) in parameters {
            let Some(element) = ty.strip_suffix(" *") else {
                arguments.push(drawn(name).map_or("0".into(), literal));
                continue;
            };
            // Pointers of one type share their memory, so that they overlap as they did in the run.
            let peers: Vec<&str> = parameters
                .iter()
                .filter(|it| it.1 == *ty)
                .map(|it| it.0.as_str())
                .collect();
            let address = |name: &str| {
                drawn(name)
                    .and_then(Value::as_int)
                    .filter(|_| peers.len() > 1)
                    .cloned()
                    .unwrap_or_default()
            };
            let start = peers
                .iter()
                .map(|it| address(it))
                .filter(|it| *it >= Int::ZERO)
                .min()
                .unwrap_or_default();
            let Some(Value::Array(cells)) = peers
                .iter()
                .find_map(|it| drawn(&format!("{it}[]")))
                .filter(|_| !element.contains('*'))
            else {
                arguments.push("0".into());
                continue;
            };
            let values: Vec<String> = (0..CELLS)
                .filter_map(|at| cells.get(&(&start + at)))
                .map(|it| literal(&it))
                .collect();
            memories.entry(peers[0]).or_insert((
                format!(
                    "static {element} {}_cells[] = {{{}}};\n",
                    peers[0],
                    values.join(", ")
                ),
                start.clone(),
            ));
            let is_null = drawn(name)
                .and_then(Value::as_int)
                .is_some_and(|it| i64::try_from(it).is_err() && *it < Int::ZERO);
            arguments.push(if is_null {
                "0".into()
            } else {
                format!("{}_cells + {}", peers[0], address(name) - start)
            });
        }
        out.extend(memories.into_values().map(|it| it.0));
        let types: Vec<&str> = parameters.iter().map(|it| it.1.as_str()).collect();
        out += &format!(
            "{result} {procedure}({});\n\n",
            if types.is_empty() {
                "void".into()
            } else {
                types.join(", ")
            }
        );
        out += &format!(
            "/* This runs before `main`. */\n__attribute__((constructor)) static void start(void) {{\n  {procedure}({});\n  exit(0);\n}}\n",
            arguments.join(", ")
        );
        Some(if procedure == "main" {
            out
        } else {
            out + "\n__attribute__((weak)) int main(void) { return 0; }\n"
        })
    }
}
