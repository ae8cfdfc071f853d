//! Reads the values that solvers print.

use crate::{Sexp, smtlib::symbol_name};
use ilinva_ir::{Fill, Int, Ratio, Sort, Theory, Value};
use std::sync::Arc;

fn rational(text: &Sexp) -> Option<Ratio> {
    match text.form() {
        Some(("-", [inner])) => Some(-rational(inner)?),
        Some(("/", [top, bottom])) => {
            Some(rational(top)? / rational(bottom).filter(|it| !it.is_zero())?)
        }
        Some(_) => None,
        None => {
            let (whole, fraction) = text.atom()?.split_once('.').unwrap_or((text.atom()?, ""));
            let digits: Int = format!("{whole}{fraction}").parse().ok()?;
            Some(Ratio::from(digits) / Ratio::from(Int::from(10).pow(fraction.len())))
        }
    }
}

fn float(text: &Sexp, bits: u8) -> Option<f64> {
    match text.form()? {
        ("fp", fields) => {
            let pattern = fields.iter().try_fold(0u64, |high, field| {
                let (radix, digits) = field.atom()?.split_at_checked(2)?;
                let width = if radix == "#x" { 4 } else { 1 };
                Some(
                    high.checked_shl(width * digits.len() as u32)?
                        | u64::from_str_radix(digits, 1 << width).ok()?,
                )
            })?;
            Some(if bits == 32 {
                f32::from_bits(pattern as u32).into()
            } else {
                f64::from_bits(pattern)
            })
        }
        ("_", [name, ..]) => {
            let special = [
                ("+zero", 0.0),
                ("-zero", -0.0),
                ("+oo", f64::INFINITY),
                ("-oo", f64::NEG_INFINITY),
                ("NaN", f64::NAN),
            ];
            special
                .into_iter()
                .find(|it| Some(it.0) == name.atom())
                .map(|it| it.1)
        }
        _ => None,
    }
}

/// The value of sort `sort` that `text` denotes, if it is in a form that we hold.
pub(crate) fn value(text: &Sexp, sort: &Sort, theory: &Theory) -> Option<Value> {
    if let Some(("let", [bindings, body])) = text.form() {
        let bindings = bindings.list()?;
        let bound = |name: &str| {
            bindings
                .iter()
                .filter_map(Sexp::form)
                .find(|it| it.0 == name)?
                .1
                .first()
                .cloned()
        };
        return value(&body.substitute(&bound), sort, theory);
    }
    Some(match sort {
        Sort::Bool => Value::Bool(text.atom()?.parse().ok()?),
        Sort::Int => match text.form() {
            Some(("-", [digits])) => Value::Int(-digits.atom()?.parse::<Int>().ok()?),
            _ => Value::Int(text.atom()?.parse().ok()?),
        },
        Sort::Real => Value::Real(Arc::new(rational(text)?)),
        Sort::Float(bits) => Value::float(*bits, float(text, *bits)?),
        Sort::Array(element) => match text.list()? {
            [head, fill] if head.form()?.0 == "as" => {
                Value::array(Fill::Same(value(fill, element, theory)?))
            }
            [head, older, index, cell] if head.atom()? == "store" => {
                let Value::Array(mut array) = value(older, sort, theory)? else {
                    return None;
                };
                let index = value(index, &Sort::Int, theory)?.as_int()?.clone();
                Arc::make_mut(&mut array)
                    .cells
                    .insert(index, value(cell, element, theory)?);
                Value::Array(array)
            }
            _ => return None,
        },
        Sort::Named(name) => {
            let (head, fields) = text.form().or_else(|| Some((text.atom()?, &[])))?;
            let mut cases = theory
                .datatypes
                .get(name)?
                .constructors
                .iter()
                .map(|it| &it.symbol);
            let case = cases
                .find(|it| symbol_name(it) == head && it.parameters().len() == fields.len())?;
            let fields = fields
                .iter()
                .zip(case.parameters())
                .map(|(field, sort)| value(field, sort, theory));
            Value::Data(case.clone(), fields.collect::<Option<_>>()?)
        }
    })
}
