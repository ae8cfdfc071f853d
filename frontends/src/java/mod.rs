//! Java with JML.

mod call;
mod classes;
mod contracts;
mod expr;
mod harness;
mod heap;
mod jml;
mod library;
mod operators;
mod sites;
mod stmt;
mod text;
mod throws;

use crate::builder::Builder;
use crate::frontend::Result;
use crate::machine::Numeric;
use crate::regions::{RegionId, Regions};
use crate::spec::{Area, Logic};
use crate::{Frontend, Options, Source, Unit};
use classes::{Classes, Method, Type};
use heap::Slot;
use ilinva_ir::{Map, Set, Sort, Span, Stmt, Term, Var};

/// The frontend for Java.
#[derive(Clone, Copy, Debug, Default)]
pub struct Java;

#[derive(Clone, Debug)]
struct Reference {
    region: RegionId,
    id: Term,
    ty: Type,
}

#[derive(Clone, Debug)]
enum Value {
    Void,
    /// The result of a library call. It gets a type, and any value, where it is used.
    Unknown,
    Boolean(Term),
    Number(Term, Numeric),
    Reference(Reference),
}

impl Value {
    fn ty(&self) -> Type {
        match self {
            Value::Void => Type::Void,
            Value::Unknown => Type::Unknown,
            Value::Boolean(_) => Type::Boolean,
            Value::Number(_, numeric) => Type::Number(*numeric),
            Value::Reference(reference) => reference.ty.clone(),
        }
    }

    fn term_mut(&mut self) -> Option<&mut Term> {
        match self {
            Value::Void | Value::Unknown => None,
            Value::Boolean(term)
            | Value::Number(term, _)
            | Value::Reference(Reference { id: term, .. }) => Some(term),
        }
    }

    fn term(&self) -> Option<Term> {
        self.clone().term_mut().cloned()
    }
}

/// One method while its body is lowered.
#[derive(Clone, Default)]
struct Frame<'a> {
    class: &'a str,
    name: &'a str,
    this: Option<Reference>,
    scopes: Vec<Map<String, Slot>>,
    result: Option<Slot>,
    /// The results of the open switch expressions, once an arm has given them a type.
    yields: Vec<Option<Slot>>,
    /// Whether the code being lowered can run more than once.
    repeated: bool,
}

impl<'a> Frame<'a> {
    fn new(class: &'a str, name: &'a str, this: Option<Reference>, repeated: bool) -> Frame<'a> {
        Frame {
            class,
            name: if name == "new" { class } else { name },
            this,
            scopes: vec![Map::default()],
            repeated,
            ..Frame::default()
        }
    }
}

/// One attempt at lowering an entry point. There is another whenever this one changes the regions.
#[derive(Default)]
struct Pass<'a> {
    start: Span,
    class: &'a str,
    /// Whether the entry point is `main`, so that static fields have their initial values.
    from_start: bool,
    /// For each case of the entry point's contract that limits them: when it applies, and what it may throw.
    allowed_exceptions: Vec<(Term, &'a [String])>,
    /// The era at the start of the entry point.
    entry: usize,
    prologue: Vec<Stmt>,
    statics: Map<(&'a str, &'a str), Slot>,
    storage: Map<(RegionId, String, Sort), (Var, Type)>,
    /// Numbers the objects that loops make.
    counter: Option<Var>,
    /// For each `assignable` clause of the entry point, when it applies and what it allows.
    allowed_writes: Option<Vec<(Term, Vec<Area>)>>,
    sites: Vec<sites::OpenSite<'a>>,
}

struct Lowering<'a> {
    classes: &'a Classes<'a>,
    b: Builder,
    logic: Logic<Reference>,
    regions: Regions<()>,
    /// The class of the objects that each `new` makes.
    exact_classes: Map<RegionId, Type>,
    /// The objects that the library has been given.
    escaped: Set<(RegionId, Type)>,
    pass: Pass<'a>,
    frame: Frame<'a>,
    handlers: Vec<throws::Handler<'a>>,
    /// The places of the calls that are being inlined.
    callers: Vec<Span>,
    /// The variable that the next new object goes into, to name its parts after.
    name_hint: Option<String>,
    seen_annotations: Set<usize>,
    sites: Vec<sites::Site>,
    interface: harness::Interface,
}

fn harness_entry(classes: &Classes, method: &Method) -> harness::Entry {
    let nesting: Vec<&str> = classes.enclosing(method.class).into_iter().rev().collect();
    let settable = classes.classes[method.class]
        .fields
        .iter()
        .filter(|it| method.name != "main" && !(it.1.is_static && it.1.is_final));
    harness::Entry {
        class: classes.package.map_or(String::new(), |it| format!("{it}.")) + &nesting.join("$"),
        method: method.name.into(),
        parameters: method
            .parameters
            .iter()
            .map(|it| (it.0.into(), it.1.clone()))
            .collect(),
        fields: settable
            .filter(|it| it.1.is_static || !method.is_static)
            .map(|(name, it)| (name.to_string(), it.ty.clone(), it.is_static))
            .collect(),
    }
}

impl Frontend for Java {
    fn extensions(&self) -> &[&str] {
        &["java"]
    }

    fn lower(&self, sources: &mut Vec<Source>, options: &Options) -> Result<Unit> {
        let (text, tree) = text::Text::read(&sources[0].text)?;
        let classes = Classes::new(&text, tree.root_node())?;
        let (
            logic,
            regions,
            exact_classes,
            escaped,
            pass,
            frame,
            handlers,
            callers,
            name_hint,
            seen_annotations,
            sites,
            interface,
        ) = Default::default();
        let b = Builder::new(options);
        let mut lowering = Lowering {
            classes: &classes,
            b,
            logic,
            regions,
            exact_classes,
            escaped,
            pass,
            frame,
            handlers,
            callers,
            name_hint,
            seen_annotations,
            sites,
            interface,
        };
        lowering.interface.verifier_package = classes
            .imports
            .iter()
            .find_map(|it| it.strip_suffix(".Verifier"))
            .or(classes.package)
            .map(String::from);
        let named = |at: usize| {
            (
                format!("{}.{}", classes.methods[at].class, classes.methods[at].name),
                &classes.methods[at],
            )
        };
        let with_body = (0..classes.methods.len())
            .filter(|at| {
                classes.methods[*at]
                    .node
                    .child_by_field_name("body")
                    .is_some()
            })
            .map(named);
        for (mut name, method) in options.chosen(
            classes.entry_points().into_iter().map(named).collect(),
            with_body,
            |it| &it.0,
        )? {
            if lowering.interface.entries.contains_key(&name) {
                name += &format!(
                    "({})",
                    method
                        .parameters
                        .iter()
                        .map(|it| it.1.to_string())
                        .collect::<Vec<_>>()
                        .join(", ")
                );
            }
            lowering.entry(method, &name)?;
            lowering
                .interface
                .entries
                .insert(name, harness_entry(&classes, method));
        }
        let Lowering {
            b,
            sites,
            interface,
            ..
        } = lowering;
        Ok(b.into_unit(sites::Jml {
            text: sources[0].text.clone(),
            sites,
            interface,
        }))
    }
}
