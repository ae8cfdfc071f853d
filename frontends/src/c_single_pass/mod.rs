//! C with ACSL.

mod acsl;
mod annotate;
mod builtins;
mod call;
mod condition;
mod contracts;
mod expr;
mod frames;
mod harness;
mod headers;
mod helpers;
mod index;
mod lexer;
pub(crate) mod literal;
mod macros;
mod memory;
mod objects;
mod operators;
mod output;
mod overlap;
mod preprocess;
mod sites;
mod stmt;
mod types;

use crate::builder::Builder;
use crate::frontend::{Result, error};
use crate::machine::Numeric;
use crate::regions::{RegionId, Regions};
use crate::spec::{Area, Expr, Functions, ItemKind, Logic};
use crate::syntax::{Parts, parse};
use crate::{DataModel, Frontend, Options, Source, Unit};
use ilinva_ir::{Label, Map, Set, Sort, Span, Stmt, Term, Var};
use index::{Declared, Index};
use memory::Place;
use types::Type;

/// The frontend for C.
#[derive(Clone, Copy, Debug, Default)]
pub struct C;

#[derive(Clone, Debug)]
enum Value<'a> {
    Void,
    Number(Term, Numeric),
    Pointer(Place<'a>),
    /// A struct, by where it is.
    Record(Place<'a>),
}

impl<'a> Value<'a> {
    fn ty(&self) -> Type<'a> {
        match self {
            Value::Void => Type::Void,
            Value::Number(_, numeric) => Type::Number(*numeric),
            Value::Pointer(place) => place.ty.clone().pointer(),
            Value::Record(place) => place.ty.clone(),
        }
    }

    fn terms(&mut self) -> Vec<&mut Term> {
        match self {
            Value::Void => Vec::new(),
            Value::Number(term, _) => vec![term],
            Value::Pointer(place) | Value::Record(place) => place.terms().collect(),
        }
    }
}

#[derive(Clone)]
enum Binding<'a> {
    Object(Place<'a>),
    Constant(Term),
    Type(Type<'a>),
    Function(Declared<'a>),
}

/// One function while its body is lowered.
#[derive(Default)]
struct Frame<'a> {
    name: &'a str,
    span: Span,
    scopes: Vec<Map<String, Binding<'a>>>,
    locals: Vec<Place<'a>>,
    result: Option<Place<'a>>,
    exit: Option<Label>,
    breaks: Vec<Label>,
    continues: Vec<Label>,
    switches: Vec<stmt::Switch>,
    /// Each with its place, and whether it has been defined.
    labels: Map<&'a str, (Label, Span, bool)>,
    jumped_to: Set<&'a str>,
    case_labels: Vec<Label>,
    /// Whether the code being lowered can run more than once.
    repeated: bool,
}

impl<'a> Frame<'a> {
    fn new(name: &'a str, span: Span, repeated: bool) -> Frame<'a> {
        Frame {
            name,
            span,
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
    /// Whether the entry point is `main`, so that globals have their initial values.
    from_start: bool,
    /// The era at the start of the entry point.
    entry: usize,
    parameters: Vec<Place<'a>>,
    /// Sets up globals and shared memory.
    prologue: Vec<Stmt>,
    globals: Map<String, Place<'a>>,
    constants: Set<String>,
    storage: Map<(RegionId, Sort), Var>,
    ledgers: Map<(RegionId, &'static str), Var>,
    /// For a variable that holds many pointers from outside, a copy of it from the start.
    entry_pointers: Map<Var, Var>,
    /// For the length of an array as it was fixed, the expression that it came from.
    source_lengths: Map<Term, Term>,
    row_lengths: Map<RegionId, Term>,
    repeated_objects: Set<RegionId>,
    written: Set<RegionId>,
    /// The regions in which pointers are moved.
    indexed: Set<RegionId>,
    /// Whether `\valid` now tells what is valid, as in the entry point's precondition, instead of asking.
    stating_validity: bool,
    valid_ranges: Vec<acsl::ValidRange>,
    separations: Vec<overlap::Separation>,
    /// The ranges that the precondition names, first as written and then as areas.
    extents: Vec<Expr>,
    stated_areas: Vec<Area>,
    /// For each `assigns` clause of the entry point, when it applies and what it allows.
    allowed_writes: Option<Vec<(Term, Vec<Area>)>>,
    sites: Vec<sites::OpenSite<'a>>,
}

struct Lowering<'a> {
    index: &'a Index<'a>,
    b: Builder,
    logic: Logic<Value<'a>>,
    long_bits: u8,
    regions: Regions<Type<'a>>,
    pass: Pass<'a>,
    frame: Frame<'a>,
    callers: Vec<&'a str>,
    structs: Map<usize, types::Fields<'a>>,
    /// How many top-level declarations are being resolved inside one another.
    resolving: usize,
    seen_annotations: Set<usize>,
    /// Whether the next call is a statement of its own.
    result_is_dropped: bool,
    sites: Vec<annotate::Site>,
    interface: harness::Interface,
    /// Where the helpers begin that loops call, and that have no contract yet.
    helpers: Set<usize>,
}

impl<'a> Lowering<'a> {
    fn bind(&mut self, name: &str, binding: Binding<'a>) {
        self.frame
            .scopes
            .last_mut()
            .into_iter()
            .for_each(|scope| drop(scope.insert(name.into(), binding.clone())));
    }

    fn local(&self, name: &str) -> Option<Binding<'a>> {
        self.frame
            .scopes
            .iter()
            .rev()
            .find_map(|scope| scope.get(name))
            .cloned()
    }

    fn lookup(&mut self, name: &str, span: Span) -> Result<Option<Binding<'a>>> {
        if let Some(binding) = self.local(name) {
            return Ok(Some(binding));
        }
        if let Some(&enumeration) = self.index.enumerators.get(name) {
            return self.globally(span, |this| {
                this.specified(enumeration).map(|_| this.local(name))
            });
        }
        let function = self
            .index
            .functions
            .get(name)
            .and_then(|it| it.definition.or(it.declarations.last().copied()));
        Ok(self
            .global(name)?
            .map(Binding::Object)
            .or(function.map(Binding::Function)))
    }

    fn file_level_claims(&mut self) -> Result<()> {
        let index = self.index;
        for item in &index.logic {
            if let ItemKind::Definition(definition) = &item.kind {
                self.logic.functions.define(definition.clone());
            }
        }
        Functions::assume_facts(self, &index.logic)?;
        for assertion in &index.static_assertions {
            let condition = assertion
                .find(&|it| it.kind() == "argument_list")
                .first()
                .and_then(|it| it.items().into_iter().next());
            if condition
                .map(|it| self.constant(it))
                .transpose()?
                .is_none_or(|it| it.is_zero())
            {
                return error(index.span(*assertion), "this static assertion is false");
            }
        }
        Ok(())
    }
}

impl Frontend for C {
    fn extensions(&self) -> &[&str] {
        &["c", "i", "h"]
    }

    fn lower(&self, sources: &mut Vec<Source>, options: &Options) -> Result<Unit> {
        let source = preprocess::preprocess(sources, options)?;
        let tree = parse(
            tree_sitter_c::LANGUAGE.into(),
            &source.code.text,
            &|offset| source.code.span(offset),
        )?;
        let (index, start) = (
            Index::new(&source, tree.root_node())?,
            Span {
                file: 0,
                line: 1,
                column: 1,
            },
        );
        let (logic, regions, pass, callers, structs, seen_annotations, sites, interface) =
            Default::default();
        let (b, frame, long_bits) = (
            Builder::new(options),
            Frame::new("", start, false),
            if options.data_model == DataModel::Lp64 {
                64
            } else {
                32
            },
        );
        let mut lowering = Lowering {
            index: &index,
            b,
            logic,
            long_bits,
            regions,
            pass,
            frame,
            callers,
            structs,
            resolving: 0,
            seen_annotations,
            result_is_dropped: false,
            sites,
            interface,
            helpers: Set::default(),
        };
        lowering.file_level_claims()?;
        let defined = index
            .functions
            .iter()
            .filter(|it| it.1.definition.is_some())
            .map(|it| *it.0);
        for name in options.chosen(index.entry_points(), defined, |it| it)? {
            lowering.entry(name)?;
            lowering.note_entry(name);
        }
        let Lowering {
            mut b,
            sites,
            interface,
            helpers,
            ..
        } = lowering;
        if source.has_volatile {
            b.trust("nothing outside the program changes a `volatile` object");
        }
        Ok(b.into_unit(annotate::Acsl {
            text: sources[0].text.clone(),
            sites,
            interface,
            helpers,
        }))
    }
}
