//! Writes invariants into the source.

use super::library::Primitive;
use super::logic::Logic;
use super::lower::{Era, LoopSource};
use super::spelling::Arithmetic;
use super::tree::{Entry, World};
use crate::comments::{blank, inserted, line_before, line_end};
use crate::link::LoopNames;
use crate::notation::{Dialect, Names, View, Written};
use crate::{Annotator, Clause, Outline};
use ilinva_ir::{Definition, LoopId, LoopInfo, Map, Role, Sort, Symbol, Term, Theory, Var};

/// One loop of the program.
pub(super) struct Site {
    names: Names,
    /// The offset after its `do`, if it is in the user's file.
    anchor: Option<usize>,
    arithmetic: Arithmetic,
}

/// A symbol that is only ever printed.
fn placeholder(name: &str, arguments: &[Term], result: &Sort) -> Symbol {
    let parameters = arguments
        .iter()
        .map(|argument| argument.sort().clone())
        .collect();
    Symbol::new(
        format!("{name}#written"),
        parameters,
        result.clone(),
        Role::Function,
    )
}

/// Each copy of a function as a call with the arguments that the source has.
pub(super) fn as_written(logic: &Logic) -> Theory {
    let mut theory = Theory::default();
    for copy in logic.symbols.copies() {
        let arguments = copy.terms();
        let body = Term::call(
            &placeholder(copy.symbol.name(), &arguments, copy.symbol.result()),
            arguments,
        );
        theory.definitions.insert(
            copy.symbol.clone(),
            Definition {
                parameters: copy.parameters.clone(),
                body,
            },
        );
    }
    theory
}

fn name_symbols(names: &mut Names, source: &LoopSource, world: &World, logic: &Logic) {
    let vocabulary = &source.vocabulary;
    for copy in logic.symbols.copies() {
        let Some(name) = vocabulary.spelling(&Entry::Function(copy.function)) else {
            continue;
        };
        let arguments = copy.terms();
        let parameters = copy
            .arguments
            .iter()
            .map(|(argument, ty)| (world.types.name(ty), argument.terms().len()))
            .collect();
        let is_prefix_form = name
            .starts_with(|letter: char| letter.is_alphabetic() || letter == '_')
            || copy.arguments.len() == 2 && !name.starts_with('[');
        let name = if is_prefix_form {
            name.into()
        } else {
            format!("( {name} )")
        };
        names.functions.insert(
            placeholder(copy.symbol.name(), &arguments, copy.symbol.result()),
            Written::Grouped { name, parameters },
        );
    }

    for (symbol, lambda) in logic.lambdas.all() {
        let written = Written::Lambda {
            var: lambda.parameter.clone(),
            captured: lambda.captured.clone(),
            body: lambda.body.clone(),
        };
        names.functions.insert(symbol.clone(), written);
    }
    names.symbols.extend(
        logic
            .lambdas
            .appliers()
            .map(|applier| (applier.clone(), "@".to_string())),
    );

    for (id, cases) in logic.sorts.constructed() {
        for (position, case) in cases.iter().enumerate() {
            let name = vocabulary.spelling(&Entry::Constructor(id, position));
            names
                .symbols
                .extend(name.map(|name| (case.symbol.clone(), name.to_string())));
        }
        for (position, selector) in cases[0]
            .selectors
            .iter()
            .enumerate()
            .filter(|_| cases.len() == 1)
        {
            let name = vocabulary.spelling(&Entry::Field(id, position));
            names
                .symbols
                .extend(name.map(|name| (selector.clone(), name.to_string())));
        }
    }

    // The printer asks for each kind of division by the name of its operator.
    for (entry, name) in vocabulary.spellings() {
        if let Entry::Function(id) = entry
            && let Some(Primitive::Operator(operator)) = &world.function(*id).marks.primitive
            && name.ends_with(char::is_alphabetic)
        {
            let symbol = Symbol::new(operator.to_string(), Vec::new(), Sort::Int, Role::Function);
            names.symbols.entry(symbol).or_insert(name.clone());
        }
    }
}

impl Site {
    /// Also tells the search what an invariant of the loop may mention.
    pub(super) fn new(
        linked: LoopNames,
        source: &LoopSource,
        info: &mut LoopInfo,
        world: &World,
        logic: &Logic,
    ) -> Site {
        let pairs = source.variables().zip(linked.values);
        let variables: Map<&Var, Var> = pairs
            .filter_map(|(own, linked)| Some((own, linked?)))
            .collect();

        let mut names = Names {
            taken: source.vocabulary.taken().clone(),
            stable: linked.names.stable,
            ..Names::default()
        };
        let mut snapshots = Vec::new();
        for (own, var) in &variables {
            let part = &source.parts[*own];
            names.exact.insert(var.term(), part.text.clone());
            if let Some([before, after]) = part.index.clone() {
                names.views.push(View {
                    array: var.clone(),
                    dimensions: vec![(Term::int(0), Some(before))],
                    suffix: after,
                });
            }

            if var.sort().element().and_then(Sort::element).is_some() {
                let dimensions = [format!("({} (", part.text), ") (".into()]
                    .map(|before| (Term::int(0), Some(before)));
                names.views.push(View {
                    array: var.clone(),
                    dimensions: dimensions.into(),
                    suffix: "))".into(),
                });
            }

            names.stable.extend((!part.is_cell).then(|| var.clone()));
            match part.era {
                Era::Lasting => {
                    let copies = linked
                        .names
                        .earlier
                        .iter()
                        .filter(|(_, (original, _))| original == var);
                    names
                        .earlier
                        .extend(copies.map(|(copy, original)| (copy.clone(), original.clone())));
                }
                Era::Recent => names.timeless.extend([var.clone()]),
                Era::Snapshot => snapshots.push(var.clone()),
            }
        }
        for (ty, parts, text) in &source.records {
            let terms = parts
                .iter()
                .map(|part| Some(variables.get(part)?.term()))
                .collect::<Option<Vec<Term>>>();
            if let Some(terms) = terms {
                names
                    .records
                    .entry((world.types.name(ty), terms))
                    .or_insert(text.clone());
            }
        }
        name_symbols(&mut names, source, world, logic);

        info.scope = names.scope();
        info.snapshots = names.earlier.keys().cloned().chain(snapshots).collect();
        Site {
            names,
            anchor: source.anchor,
            arithmetic: source.vocabulary.arithmetic().clone(),
        }
    }
}

pub(super) struct Invariants {
    pub(super) text: String,
    pub(super) sites: Vec<Site>,
    /// See [`as_written`].
    pub(super) written: Theory,
    /// What the functions mean.
    pub(super) meanings: Theory,
    pub(super) outline: Outline,
}

impl Invariants {
    /// Where the clauses of the loop whose `do` ends at `anchor` go, and what stands before each.
    fn placement(&self, anchor: usize) -> (usize, String) {
        let text = &self.text;
        let mut lines = text[anchor..].split(['\r', '\n']);
        let rest = lines.next().unwrap_or_default();
        if !rest.trim().is_empty() {
            return (anchor, " ".into());
        }

        let margin = |line: &str| blank(&line[..line.len() - line.trim_start().len()]);
        let own = margin(line_before(text, anchor));
        let body = margin(
            lines
                .find(|line| !line.trim().is_empty())
                .unwrap_or_default(),
        );
        let indent = if body.len() > own.len() {
            body
        } else {
            own + "  "
        };
        (anchor + rest.len(), format!("{}{indent}", line_end(text)))
    }
}

impl Annotator for Invariants {
    fn clause(&self, id: LoopId, formula: &Term) -> Option<Clause> {
        let site = self.sites.get(id)?;
        let spelled = |formula: &Term| {
            let text = site
                .names
                .print(&self.written.inline(formula), Dialect::WhyMl)?;
            site.arithmetic.scoped(formula, text).map(Clause::Invariant)
        };

        // The search may apply a predicate to parts that make up no value of the source. Its body can still be written.
        spelled(formula).or_else(|| spelled(&self.meanings.inline(formula)))
    }

    fn has_place(&self, id: LoopId) -> bool {
        self.sites.get(id).is_some_and(|site| site.anchor.is_some())
    }

    fn annotate(&self, clauses: &Map<LoopId, Vec<Clause>>, _proved: bool) -> String {
        let piece = |(id, clauses): (&LoopId, &Vec<Clause>)| {
            let (offset, gap) = self.placement(self.sites[*id].anchor?);
            Some((
                offset,
                clauses
                    .iter()
                    .map(|clause| format!("{gap}invariant {{ {clause} }}"))
                    .collect(),
            ))
        };
        inserted(&self.text, clauses.iter().filter_map(piece).collect())
    }

    fn outline(&self) -> Option<&Outline> {
        Some(&self.outline)
    }
}
