//! Abducibles from the signature of an SMT-LIB problem.

use ilinva_backends::{Problem, Sexp};
use ilinva_ir::{Map, Set};

/// More literals than this would take GPiD too long to get to the second size.
const MAX_TERMS: usize = 60;

fn atom(text: &str) -> Sexp {
    Sexp::Atom(text.into())
}

fn form(head: &Sexp, arguments: &[&Sexp]) -> Sexp {
    Sexp::List(
        [head]
            .into_iter()
            .chain(arguments.iter().copied())
            .cloned()
            .collect(),
    )
}

fn numerals(text: &Sexp, found: &mut Vec<(Sexp, Sexp)>) {
    match (text.atom(), text.form()) {
        (Some(digits), _) if digits.starts_with(|it: char| it.is_ascii_digit()) => found.push((
            atom(if digits.contains('.') { "Real" } else { "Int" }),
            text.clone(),
        )),
        (Some(bits), _)
            if let Some(width) = bits
                .strip_prefix("#b")
                .map(str::len)
                .or(bits.strip_prefix("#x").map(|it| 4 * it.len())) =>
        {
            found.push((
                Sexp::List(vec![atom("_"), atom("BitVec"), atom(&width.to_string())]),
                text.clone(),
            ));
        }
        (_, Some(("_", _))) => {}
        _ => text
            .list()
            .into_iter()
            .flatten()
            .for_each(|it| numerals(it, found)),
    }
}

/// The atoms and their negations over the terms in which functions are nested at most `depth` deep.
pub(crate) fn generated(problem: &Problem, depth: usize) -> Vec<Sexp> {
    let mut terms: Map<Sexp, Set<Sexp>> = Map::default();
    problem
        .symbols
        .iter()
        .filter(|it| it.parameters.is_empty())
        .for_each(|it| {
            _ = terms
                .entry(it.result.clone())
                .or_default()
                .insert(it.name.clone())
        });
    let mut constants = vec![(atom("Int"), atom("0")), (atom("Real"), atom("0.0"))];
    problem
        .assertions
        .iter()
        .for_each(|it| numerals(it, &mut constants));
    let is_used = |sort: &Sexp| {
        problem.symbols.iter().any(|it| {
            it.result == *sort
                || it.parameters.contains(sort)
                || it.result.list().is_some_and(|it| it.contains(sort))
        })
    };
    constants
        .iter()
        .filter(|it| is_used(&it.0))
        .for_each(|(sort, value)| _ = terms.entry(sort.clone()).or_default().insert(value.clone()));
    for level in 0..=depth {
        let known = terms.clone();
        let of = |sort: &Sexp| known.get(sort).into_iter().flatten();
        for symbol in problem
            .symbols
            .iter()
            .filter(|it| !it.parameters.is_empty() && (level < depth || it.result == atom("Bool")))
        {
            let mut tuples: Vec<Vec<&Sexp>> = vec![Vec::new()];
            for sort in &symbol.parameters {
                tuples = tuples
                    .iter()
                    .flat_map(|tuple| of(sort).map(move |it| [&tuple[..], &[it]].concat()))
                    .take(MAX_TERMS)
                    .collect();
            }
            terms
                .entry(symbol.result.clone())
                .or_default()
                .extend(tuples.iter().map(|it| form(&symbol.name, it)));
        }
        for (sort, arrays) in known.iter().filter(|_| level < depth) {
            if let Some(("Array", [index, cell])) = sort.form() {
                terms
                    .entry(cell.clone())
                    .or_default()
                    .extend(arrays.iter().flat_map(|array| {
                        of(index).map(move |it| form(&atom("select"), &[array, it]))
                    }));
            }
        }
    }
    let mut literals = Vec::new();
    for (sort, own) in &terms {
        let own: Vec<&Sexp> = own.iter().take(MAX_TERMS).collect();
        let is_constant = |it: &Sexp| constants.iter().any(|constant| constant.1 == *it);
        let orders: &[&str] = match (sort.atom(), sort.list().and_then(|it| it.get(1)?.atom())) {
            (Some("Int" | "Real"), _) => &["<", "<=", ">", ">="],
            (_, Some("BitVec")) => &["bvult", "bvule", "bvugt", "bvuge"],
            _ => &[],
        };
        let pairs = own.iter().enumerate().flat_map(|(at, a)| {
            own[at + 1..]
                .iter()
                .map(move |b| if is_constant(a) { [*b, *a] } else { [*a, *b] })
        });
        let pairs: Vec<[&Sexp; 2]> = pairs
            .filter(|it| !is_constant(it[0]) && *sort != atom("Bool"))
            .collect();
        let atoms = own
            .iter()
            .filter(|_| *sort == atom("Bool"))
            .map(|it| (*it).clone())
            .chain(pairs.iter().map(|it| form(&atom("="), it)));
        literals.extend(atoms.flat_map(|it| [it.clone(), form(&atom("not"), &[&it])]));
        literals.extend(
            pairs
                .iter()
                .flat_map(|pair| orders.iter().map(move |it| form(&atom(it), pair))),
        );
    }
    literals
}
