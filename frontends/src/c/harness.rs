//! Writes a C file that feeds a counterexample's inputs to the program.

use crate::function::{Function, Type};
use crate::harness::script;
use crate::machine::Numeric;
use ilinva_ir::{Draw, Int, Map, Origin, Value};

/// How many cells of an array argument are written out.
const CELLS: usize = 2048;

const PREAMBLE: &str = "\
/* Supplies the inputs of a failing run. Compile it together with the program, and run the result. */
#include <stdio.h>
#include <stdlib.h>

";

const FAILURE: &str = "{ fputs(\"the check failed\\n\", stderr); abort(); }";

/// What a function of the verification harness does when the program leaves it undefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Fail,
    Assert,
    Assume,
}

/// What a harness must know of the program.
#[derive(Debug, Default)]
pub(crate) struct Interface {
    /// The functions whose results are inputs, with their result types in C.
    inputs: Map<String, String>,
    /// The harness's functions that the program calls and does not define.
    builtins: Map<String, Role>,
    /// The functions that a harness can call, since all their types are simple.
    entries: Map<String, Prototype>,
}

#[derive(Debug)]
struct Prototype {
    result: String,
    parameters: Vec<Parameter>,
}

#[derive(Debug)]
struct Parameter {
    name: String,
    ty: String,
}

/// A type in C, if it can be written without the program's declarations.
pub(crate) fn spelling(ty: &Type) -> Option<String> {
    let name = match ty {
        Type::Void => "void",
        Type::Number(Numeric::Bool) => "_Bool",
        Type::Number(Numeric::Float(32)) => "float",
        Type::Number(Numeric::Float(_)) => "double",
        Type::Number(Numeric::Int(range)) => match (range.bits, range.signed) {
            (8, true) => "signed char",
            (8, false) => "unsigned char",
            (16, true) => "short",
            (16, false) => "unsigned short",
            (32, true) => "int",
            (32, false) => "unsigned int",
            (64, true) => "long long",
            (64, false) => "unsigned long long",
            _ => return None,
        },
        Type::Pointer { target, .. } => return Some(spelling(target)? + " *"),
        _ => return None,
    };
    Some(name.into())
}

fn result_spelling(function: &Function) -> Option<String> {
    match function.result {
        Some(result) => spelling(&function.local(result).ty),
        None => spelling(&Type::Void),
    }
}

impl Interface {
    /// Has the harness define `function`, which then returns the values that the run drew from it.
    pub(crate) fn add_input(&mut self, function: &Function) {
        if let Some(result) = result_spelling(function) {
            self.inputs.insert(function.name.clone(), result);
        }
    }

    pub(crate) fn add_builtin(&mut self, name: &str, role: Role) {
        self.builtins.insert(name.into(), role);
    }

    /// Lets the harness call `function`.
    pub(crate) fn add_entry(&mut self, function: &Function) {
        let parameters = function.parameters.iter().map(|id| {
            let local = function.local(*id);
            Some(Parameter {
                name: local.name.clone(),
                ty: spelling(&local.ty)?,
            })
        });
        if let (Some(result), Some(parameters)) = (result_spelling(function), parameters.collect())
        {
            let prototype = Prototype { result, parameters };
            self.entries.insert(function.name.clone(), prototype);
        }
    }

    /// Source code that makes the entry point `procedure` run with these inputs.
    pub(crate) fn harness(&self, procedure: &str, draws: &[Draw]) -> Option<String> {
        let prototype = self.entries.get(procedure)?;
        let mut out = PREAMBLE.to_string();

        let is_unset =
            |draw: &Draw| draw.origin == Origin::Uninitialised && draw.var.base_name() != "result";
        if draws.iter().any(is_unset) {
            out += "/* The run may also depend on variables that are not initialised, which no harness can set. */\n\n";
        }

        for (name, role) in &self.builtins {
            out += &builtin_definition(name, *role);
        }
        for (name, ty) in &self.inputs {
            out += &input_definition(name, ty, draws);
        }

        if procedure != "main" || !prototype.parameters.is_empty() {
            out += &prototype.caller(procedure, draws);
        }
        if procedure != "main" {
            out += "\n__attribute__((weak)) int main(void) { return 0; }\n";
        }
        Some(out)
    }
}

fn builtin_definition(name: &str, role: Role) -> String {
    match role {
        Role::Fail => format!("void {name}(void) {FAILURE}\n\n"),
        Role::Assert => format!("void {name}(int holds) {{ if (!holds) {FAILURE} }}\n\n"),
        Role::Assume => format!("void {name}(int holds) {{ if (!holds) exit(0); }}\n\n"),
    }
}

fn input_definition(name: &str, ty: &str, draws: &[Draw]) -> String {
    if ty == "void" {
        return format!("void {name}() {{ }}\n\n");
    }

    let origin = Origin::Call(name.into());
    let is_result = |draw: &Draw| draw.origin == origin && draw.var.base_name().ends_with("()");
    let (values, runs) = script(draws, is_result);
    if values.is_empty() {
        return format!("{ty} {name}() {{ return 0; }}\n\n");
    }

    let values: Vec<String> = values.into_iter().map(literal).collect();
    let values = values.join(", ");
    let run_text = |(length, times): &(usize, Int)| format!("{{{length}, {times}ULL}}");
    let runs: Vec<String> = runs.iter().map(run_text).collect();
    let runs = runs.join(", ");
    format!(
        "{ty} {name}() {{
  static const {ty} values[] = {{{values}}};
  /* So many values, so many times. */
  static const unsigned long long runs[][2] = {{{runs}}};
  static unsigned long long run, start, used;
  if (run == sizeof runs / sizeof runs[0]) return 0;
  {ty} value = values[start + used++ % runs[run][0]];
  if (used == runs[run][0] * runs[run][1]) start += runs[run++][0], used = 0;
  return value;
}}

"
    )
}

impl Prototype {
    /// Code that calls `procedure` before `main`, and then ends the program.
    fn caller(&self, procedure: &str, draws: &[Draw]) -> String {
        let mut memories = Map::default();
        let mut arguments = Vec::new();
        for parameter in &self.parameters {
            let argument = match parameter.ty.strip_suffix(" *") {
                Some(element) => self.pointer_argument(parameter, element, draws, &mut memories),
                None => drawn(draws, &parameter.name).map(literal),
            };
            arguments.push(argument.unwrap_or_else(|| "0".into()));
        }
        let arguments = arguments.join(", ");
        let memories: String = memories.into_values().collect();

        let types: Vec<&str> = self.parameters.iter().map(|each| &*each.ty).collect();
        let types = if types.is_empty() {
            "void".into()
        } else {
            types.join(", ")
        };
        let result = &self.result;
        format!(
            "{memories}{result} {procedure}({types});

/* This runs before `main`. */
__attribute__((constructor)) static void start(void) {{
  {procedure}({arguments});
  exit(0);
}}
"
        )
    }

    /// A pointer into an array, whose definition is added to `memories`. `None` stands for null.
    fn pointer_argument(
        &self,
        parameter: &Parameter,
        element: &str,
        draws: &[Draw],
        memories: &mut Map<String, String>,
    ) -> Option<String> {
        // Pointers of one type share their memory, so that they overlap as they did in the run.
        let peers = self
            .parameters
            .iter()
            .filter(|peer| peer.ty == parameter.ty);
        let peers: Vec<&str> = peers.map(|peer| &*peer.name).collect();
        let memory = peers
            .iter()
            .find_map(|peer| drawn(draws, &format!("{peer}[]")));
        let Some(Value::Array(cells)) = memory.filter(|_| !element.contains('*')) else {
            return None;
        };

        let address = |name: &str| match drawn(draws, name) {
            Some(Value::Int(address)) if peers.len() > 1 => address.clone(),
            _ => Int::ZERO,
        };
        let addresses = peers.iter().map(|peer| address(peer));
        let start = addresses.filter(|address| *address >= Int::ZERO).min();
        let start = start.unwrap_or(Int::ZERO);

        let array = format!("{}_cells", peers[0]);
        memories.entry(array.clone()).or_insert_with(|| {
            let values = (0..CELLS).filter_map(|position| cells.get(&(&start + position)));
            let values: Vec<String> = values.map(|value| literal(&value)).collect();
            format!("static {element} {array}[] = {{{}}};\n", values.join(", "))
        });

        // Null is a number far below every address.
        let is_null = |address: &Int| *address < Int::from(i64::MIN);
        match drawn(draws, &parameter.name) {
            Some(Value::Int(address)) if is_null(address) => None,
            _ => Some(format!("{array} + {}", address(&parameter.name) - start)),
        }
    }
}

/// The value that the run gave to a parameter, or to the memory behind one.
fn drawn<'d>(draws: &'d [Draw], name: &str) -> Option<&'d Value> {
    let is_wanted = |draw: &&Draw| draw.origin == Origin::Parameter && draw.var.base_name() == name;
    Some(&draws.iter().find(is_wanted)?.value)
}

fn literal(value: &Value) -> String {
    match value {
        Value::Int(number) if i32::try_from(number).is_ok_and(|small| small > i32::MIN) => {
            number.to_string()
        }
        // The least value of a type has no literal.
        Value::Int(number) if *number < Int::ZERO => format!("({}LL - 1)", number + 1),
        Value::Int(number) if i64::try_from(number).is_ok() => format!("{number}LL"),
        Value::Int(number) => format!("{number}ULL"),
        Value::Float(..) => value
            .to_string()
            .replace("NaN", "(0.0 / 0.0)")
            .replace("inf", "(1.0 / 0.0)"),
        other => u8::from(other.as_bool() == Some(true)).to_string(),
    }
}
