//! A Java class that feeds a counterexample's inputs to the program.

use super::classes::Type;
use super::library::{NUMBER, NUMERIC};
use crate::harness::script;
use ilinva_ir::{Draw, Int, Map, Origin, Value};

/// An entry point, as reflection finds it.
pub(super) struct Entry {
    pub(super) class: String,
    pub(super) method: String,
    pub(super) parameters: Vec<(String, Type)>,
    /// The fields that the caller can set, each with whether it is static.
    pub(super) fields: Vec<(String, Type, bool)>,
}

/// What a harness must know of the program.
#[derive(Default)]
pub(super) struct Interface {
    /// The input methods that the program calls, as `Class.name`, with their result types.
    pub(super) inputs: Map<String, String>,
    /// The package that the program imports `Verifier` from.
    pub(super) verifier_package: Option<String>,
    pub(super) entries: Map<String, Entry>,
}

const MAX_CELLS: usize = 4000;

fn literal(value: &Value, ty: &str) -> String {
    match value {
        Value::Int(number) if ty == "int" => number.to_string(),
        Value::Int(number) => format!("({ty}) {number}L"),
        Value::Float(_, bits) => format!("({ty}) Double.longBitsToDouble(0x{bits:x}L)"),
        other => other.to_string(),
    }
}

/// The parameters of a run, by name.
struct Inputs<'a>(&'a [Draw]);

impl Inputs<'_> {
    fn get(&self, name: &str) -> Option<&Value> {
        self.0
            .iter()
            .find(|it| it.origin == Origin::Parameter && it.var.base_name() == name)
            .map(|it| &it.value)
    }

    /// A part of the object `id` in the region that is named after one of `owners`.
    fn part(&self, owners: &[String], part: &str, id: Option<&Int>) -> Option<Value> {
        match (
            owners
                .iter()
                .find_map(|it| self.get(&format!("{it}{part}")))?,
            id,
        ) {
            (Value::Array(objects), Some(id)) => objects.get(id),
            (value, _) => Some(value.clone()),
        }
    }

    /// An expression for the value `own` of type `ty`. For a reference, that is its number if it has one.
    fn expression(&self, own: Option<&Value>, ty: &Type, owners: &[String]) -> Option<String> {
        let Some(element) = ty.element() else {
            return (!ty.is_reference()).then(|| {
                own.map_or(
                    if *ty == Type::Boolean {
                        "false".into()
                    } else {
                        format!("({ty}) 0")
                    },
                    |it| literal(it, &ty.to_string()),
                )
            });
        };
        let id = own.and_then(Value::as_int);
        if self.part(owners, NUMERIC, id) == Some(Value::Bool(true)) {
            return Some(format!(
                "\"{}\"",
                self.part(owners, NUMBER, id)
                    .unwrap_or(Value::Int(Int::ZERO))
            ));
        }
        let length = self
            .part(owners, ".length", id)
            .map_or(Some(0), |it| usize::try_from(it.as_int()?).ok())?;
        let (cells, inner): (_, Vec<String>) = (
            self.part(owners, "[]", id),
            owners.iter().map(|it| format!("{it}[]")).collect(),
        );
        let cell = |at: usize| {
            self.expression(
                if let Some(Value::Array(cells)) = &cells {
                    cells.get(&at.into())
                } else {
                    None
                }
                .as_ref(),
                &element,
                &inner,
            )
        };
        let listed = format!(
            "new {element}[] {{{}}}",
            (0..length.min(MAX_CELLS))
                .map(cell)
                .collect::<Option<Vec<_>>>()?
                .join(", ")
        );
        let array = if length > MAX_CELLS {
            format!("java.util.Arrays.copyOf({listed}, {length})")
        } else {
            listed
        };
        let object = if *ty == Type::string() {
            format!("new String({array})")
        } else {
            array
        };
        Some(id.map_or(object.clone(), |id| {
            format!("same(\"{ty} {id}\", {object})")
        }))
    }
}

const SUPPORT: &str = r#"  private static final java.util.Map<String, Object> objects = new java.util.HashMap<>();

  /** References that were equal in the failing run are equal here. */
  @SuppressWarnings("unchecked")
  private static <T> T same(String key, T object) {
    return (T) objects.computeIfAbsent(key, unused -> object);
  }

  /** Gives so many of the values, so many times over, then goes on to the next. */
  private static final class Script {
    private final Object[] values;
    private final long[][] runs;
    private int run, start;
    private long used;

    Script(Object[] values, long[][] runs) {
      this.values = values;
      this.runs = runs;
    }

    Object next() {
      if (run == runs.length) throw new IllegalStateException("the failing run needs no more inputs");
      Object value = values[start + (int) (used++ % runs[run][0])];
      if (used == runs[run][0] * runs[run][1]) {
        start += (int) runs[run++][0];
        used = 0;
      }
      return value;
    }
  }

  private static void set(Class<?> owner, Object target, String name, Object value) throws Exception {
    java.lang.reflect.Field field = owner.getDeclaredField(name);
    field.setAccessible(true);
    field.set(target, value);
  }

  /** An object that no constructor has touched, since the run sets its fields. */
  private static Object blank(Class<?> owner) throws Exception {
    java.lang.reflect.Field field = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
    field.setAccessible(true);
    return field.getType().getMethod("allocateInstance", Class.class).invoke(field.get(null), owner);
  }

  public static void assume(boolean holds) {
    if (!holds) System.exit(0);
  }
"#;

impl Interface {
    fn input_methods(&self, draws: &[Draw]) -> Option<String> {
        let mut out = String::new();
        for (name, ty) in &self.inputs {
            let origin = Origin::Call(name.as_str().into());
            let (values, runs) = script(draws, |it| it.origin == origin);
            // Nothing can tell `java.util.Random` what to return.
            let Some(method) = name.strip_prefix("Verifier.") else {
                if values.is_empty() {
                    continue;
                } else {
                    return None;
                }
            };
            let values: Vec<String> = values.iter().map(|it| literal(it, ty)).collect();
            let runs: Vec<String> = runs
                .iter()
                .map(|(length, times)| format!("{{{length}, {times}L}}"))
                .collect();
            out += &format!(
                "\n  private static final Script {method} = new Script(new Object[] {{{}}}, new long[][] {{{}}});\n",
                values.join(", "),
                runs.join(", ")
            );
            out += &format!(
                "\n  public static {ty} {method}() {{\n    return ({ty}) {method}.next();\n  }}\n"
            );
        }
        Some(out)
    }

    pub(super) fn harness(&self, procedure: &str, draws: &[Draw]) -> Option<String> {
        let (entry, inputs) = (
            self.entries
                .get(procedure)
                .filter(|it| it.method != "new")?,
            Inputs(draws),
        );
        let roots = entry.parameters.iter().map(|it| (it.0.clone(), &it.1));
        let roots: Vec<(String, &Type)> = roots
            .chain(entry.fields.iter().map(|(name, ty, is_static)| {
                (
                    if *is_static {
                        name.clone()
                    } else {
                        format!("this.{name}")
                    },
                    ty,
                )
            }))
            .collect();
        let value = |(name, ty): &(String, &Type)| {
            inputs.expression(
                inputs.get(name),
                ty,
                &roots
                    .iter()
                    .filter(|it| it.1 == *ty)
                    .map(|it| it.0.clone())
                    .collect::<Vec<_>>(),
            )
        };
        let arguments: Vec<String> = roots[..entry.parameters.len()]
            .iter()
            .map(value)
            .collect::<Option<_>>()?;
        let mut setup = String::new();
        for (field, root) in entry
            .fields
            .iter()
            .zip(&roots[entry.parameters.len()..])
            .filter(|(_, root)| {
                draws
                    .iter()
                    .any(|it| it.var.base_name().starts_with(&root.0))
            })
        {
            setup += &format!(
                "    set(owner, target, \"{}\", {});\n",
                field.0,
                value(root)?
            );
        }
        let types: String = entry
            .parameters
            .iter()
            .map(|it| format!(", {}.class", it.1))
            .collect();
        let is_verifier = self.inputs.keys().any(|it| it.starts_with("Verifier."));
        let (class, heading) = match (&self.verifier_package, is_verifier) {
            (Some(package), true) => (
                format!("{package}.Verifier"),
                format!(
                    "// Save it as Verifier.java.\npackage {package};\n\npublic class Verifier"
                ),
            ),
            (None, true) => ("Verifier".into(), "\nclass Verifier".into()),
            _ => ("Harness".into(), "\nclass Harness".into()),
        };
        Some(format!(
            "// Supplies the inputs of a failing run. Compile it with the program, then: java -ea {class}\n{heading} {{\n{SUPPORT}{}
  public static void main(String[] arguments) throws Throwable {{
    Class<?> owner = Class.forName(\"{}\");
    java.lang.reflect.Method method = owner.getDeclaredMethod(\"{}\"{types});
    Object target = java.lang.reflect.Modifier.isStatic(method.getModifiers()) ? null : blank(owner);
{setup}    method.setAccessible(true);
    try {{
      System.out.println(\"result: \" + method.invoke(target, new Object[] {{{}}}));
    }} catch (java.lang.reflect.InvocationTargetException failure) {{
      throw failure.getCause();
    }}
  }}
}}\n",
            self.input_methods(draws)?,
            entry.class,
            entry.method,
            arguments.join(", ")
        ))
    }
}
