//! Prints terms as a person would write them in ACSL, JML, WhyML or plain C.

mod calls;
mod formulas;
mod places;
mod terms;

use ilinva_ir::{Map, Set, Sort, Symbol, Term, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Acsl,
    /// C expressions: no quantifiers, chains or implications.
    C,
    Jml,
    WhyMl,
}

/// What an annotated C file calls the sum of a range, which it then defines.
pub(crate) const RANGE_SUM: &str = "SumOfRange";

/// How a call of a symbol is written.
#[derive(Clone, Debug)]
pub(crate) enum Written {
    /// By name, with this many labels, and for each parameter whether it is a pointer.
    Named { labels: usize, pointers: Vec<bool> },
    /// In WhyML, by name. Each parameter has the name of its type, and the number of the arguments that are its parts.
    Grouped {
        name: String,
        parameters: Vec<(String, usize)>,
    },
    /// In WhyML, as `fun`. The arguments are the values of `captured`.
    Lambda {
        var: Var,
        captured: Vec<Var>,
        body: Term,
    },
    /// As a quantifier over `var`. The arguments are the two ends of its range, then the values of `captured`.
    Aggregate {
        keyword: String,
        var: Var,
        captured: Vec<Var>,
        filter: Term,
        body: Term,
    },
}

/// A way to write the cells of an array variable.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub(crate) array: Var,
    /// For each dimension, the index that the source calls 0, and the text before the index if it may be another.
    pub(crate) dimensions: Vec<(Term, Option<String>)>,
    /// The text after the last index.
    pub(crate) suffix: String,
}

/// What the IR's variables and symbols are called at one loop.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    /// Terms that have a name of their own.
    pub(crate) exact: Map<Term, String>,
    pub(crate) views: Vec<View>,
    /// Variables that hold one part of many objects, by reference: the text before an index, and the text at the end.
    pub(crate) heaps: Map<Var, [String; 2]>,
    /// For variables whose references have few values, each of those with its name. One without is all that is not null.
    pub(crate) choices: Map<Var, Vec<(Term, Option<String>)>>,
    /// Locals that keep their present values under the label of the function's entry.
    pub(crate) timeless: Set<Var>,
    /// Snapshots, each with the variable that it copies and the label of its era.
    pub(crate) earlier: Map<Var, (Var, std::sync::Arc<str>)>,
    /// Variables that mean the same under every label.
    pub(crate) stable: Set<Var>,
    /// Pointers into memory that several objects share. Only their differences are numbers.
    pub(crate) addresses: Set<Var>,
    /// For each of these, a number that it shares with the pointers that it can be compared with.
    pub(crate) regions: Map<Var, usize>,
    /// Arrays whose cells are such pointers.
    pub(crate) holders: Set<Var>,
    /// Variables whose cells are 0 or 1, and whose names are formulas that say which.
    pub(crate) flags: Set<Var>,
    /// The address of the null pointer.
    pub(crate) null: Option<Term>,
    /// The names of pointers that stand for position 0.
    pub(crate) pointers: Set<String>,
    /// Pointers into a known array, each with the start of that array.
    pub(crate) offsets: Map<Var, String>,
    pub(crate) functions: Map<Symbol, Written>,
    /// Symbols that are written as the given name or infix operator.
    pub(crate) symbols: Map<Symbol, String>,
    /// Records that have a name, by their types and parts.
    pub(crate) records: Map<(String, Vec<Term>), String>,
    /// Variables in scope that the annotation language has no way to name.
    pub(crate) unspeakable: Vec<Var>,
    /// Identifiers that a bound variable must not hide.
    pub(crate) taken: Set<String>,
}

/// How tightly a text binds, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Binder,
    Implies,
    Or,
    And,
    Compare,
    Sum,
    Product,
    Prefix,
    Apply,
    Atom,
}

type Text = (String, Level);

struct Printer<'a> {
    names: &'a Names,
    dialect: Dialect,
    bound: Vec<(Var, String)>,
    /// Whether this is inside `\at` or `\old`.
    in_past: bool,
    /// Whether that is the entry of the function.
    is_on_entry: bool,
    /// Whether this is a comparison of two pointers, or a place for a reference.
    compares_pointers: bool,
}

impl Names {
    /// `term` in `dialect`, if it can be said there.
    pub(crate) fn print(&self, term: &Term, dialect: Dialect) -> Option<String> {
        Printer {
            names: self,
            dialect,
            bound: Vec::new(),
            in_past: false,
            is_on_entry: false,
            compares_pointers: false,
        }
        .text(term)
        .map(|(text, _)| text)
    }

    /// A reference in JML, as it stands before a dot.
    pub(crate) fn reference(&self, term: &Term) -> Option<String> {
        let mut printer = Printer {
            names: self,
            dialect: Dialect::Jml,
            bound: Vec::new(),
            in_past: false,
            is_on_entry: false,
            compares_pointers: true,
        };
        printer
            .at(term, Level::Atom)
            .filter(|_| self.is_address(term))
    }

    /// The variable that `var` is a snapshot of, or else `var` itself.
    pub(crate) fn original<'v>(&'v self, var: &'v Var) -> &'v Var {
        self.earlier.get(var).map_or(var, |(original, _)| original)
    }

    fn is_flag(&self, term: &Term) -> bool {
        let root = term.array_root().or(term.as_var());
        *term.sort() == ilinva_ir::Sort::Int
            && root.is_some_and(|var| self.flags.contains(self.original(var)))
    }

    /// If `term` only tells whether a flag is set, that flag and the answer.
    fn flag_test(&self, term: &Term) -> Option<(Term, bool)> {
        if self.flags.is_empty() || *term.sort() != ilinva_ir::Sort::Bool || term.has_quantifiers()
        {
            return None;
        }
        let flag = term
            .find_all(|part| self.is_flag(part))
            .into_iter()
            .next()?;
        let with = |value: u8| {
            term.replace(&mut |part| (*part == flag).then(|| Term::int(value)))
                .as_bool()
        };
        let holds = with(1)?;
        (with(0)? != holds).then_some((flag, holds))
    }

    /// Whether `term` is a pointer that is kept in a cell, now or earlier.
    fn is_held(&self, term: &Term) -> bool {
        *term.sort() == Sort::Int
            && term
                .array_root()
                .is_some_and(|array| self.holders.contains(self.original(array)))
    }

    fn is_address(&self, term: &Term) -> bool {
        term.as_var()
            .is_some_and(|var| self.addresses.contains(self.original(var)))
            || self.is_held(term)
    }

    /// Whether some of `pointers` are known to point into different objects.
    fn are_unrelated<'t>(&self, pointers: impl Iterator<Item = &'t Term>) -> bool {
        let region = |pointer: &Term| self.regions.get(self.original(pointer.as_var()?));
        pointers.filter_map(region).collect::<Set<_>>().len() > 1
    }

    /// Makes the snapshot of a pointer a pointer too, through which cells can be written.
    pub(crate) fn add_earlier_pointers(&mut self) {
        for (copy, (pointer, label)) in &self.earlier {
            let Some(name) = self
                .exact
                .get(&pointer.term())
                .filter(|_| self.addresses.contains(pointer))
            else {
                continue;
            };
            self.addresses.insert(copy.clone());
            self.stable.insert(copy.clone());
            let through = |view: &View| {
                let [(start, Some(before))] = &view.dimensions[..] else {
                    return None;
                };
                let before = Some(format!(
                    "\\at({name}, {label}){}",
                    before.strip_prefix(name)?
                ));
                (*start == pointer.term()).then(|| View {
                    dimensions: vec![(copy.term(), before)],
                    ..view.clone()
                })
            };
            self.views
                .extend(self.views.iter().filter_map(through).collect::<Vec<_>>());
        }
    }

    /// The variables that the printable terms are made of.
    pub(crate) fn scope(&self) -> Vec<Var> {
        let mut vars = Set::default();
        self.exact.keys().for_each(|term| term.add_vars(&mut vars));
        vars.extend(self.heaps.keys().chain(&self.unspeakable).cloned());
        for view in &self.views {
            vars.insert(view.array.clone());
            view.dimensions
                .iter()
                .for_each(|(base, _)| base.add_vars(&mut vars));
        }
        let copies: Vec<Var> = self
            .earlier
            .iter()
            .filter(|(_, (original, _))| vars.contains(original))
            .map(|(copy, _)| copy.clone())
            .collect();
        vars.extend(copies);
        vars.into_iter().collect()
    }
}

impl Printer<'_> {
    /// Whether `var` means here what it means outside every label.
    fn is_current(&self, var: &Var) -> bool {
        !self.in_past
            || self.names.stable.contains(var)
            || self.is_on_entry && self.names.timeless.contains(var)
    }

    /// `term`, in parentheses unless it binds at least as tightly as `level`.
    fn at(&mut self, term: &Term, level: Level) -> Option<String> {
        self.text(term).map(|text| enclosed(text, level))
    }

    fn pick(&self, c_like: &'static str, whyml: &'static str) -> &'static str {
        if self.dialect == Dialect::WhyMl {
            whyml
        } else {
            c_like
        }
    }

    /// Runs `action` with names for `vars` that hide nothing.
    fn binding<T>(&mut self, vars: &[Var], action: impl FnOnce(&mut Self, Vec<String>) -> T) -> T {
        let outer = self.bound.len();
        for var in vars {
            let mut choices = ["k", "j", "m", "p", "q"]
                .into_iter()
                .map(String::from)
                .chain((1..).map(|n| format!("k{n}")));
            let free = choices.find(|name| {
                !self.names.taken.contains(name) && self.bound.iter().all(|bound| bound.1 != *name)
            });
            self.bound.push((var.clone(), free.unwrap_or_default()));
        }
        let result = action(
            self,
            self.bound[outer..]
                .iter()
                .map(|(_, name)| name.clone())
                .collect(),
        );
        self.bound.truncate(outer);
        result
    }
}

fn enclosed((text, own): Text, level: Level) -> String {
    if own >= level {
        text
    } else {
        format!("({text})")
    }
}
