//! The bit pattern of a float, and the float of a bit pattern, as function symbols that the evaluator knows.

use crate::{Int, Role, Sort, Symbol, Value};

/// The function from a float of `width` bits, 32 or 64, to its IEEE encoding as an unsigned integer.
///
/// There is one NaN here but many encodings of it, so the evaluator gives it none.
pub fn float_bits(width: u8) -> Symbol {
    Symbol::new(
        format!("float{width}_bits#ieee"),
        vec![Sort::Float(width)],
        Sort::Int,
        Role::Function,
    )
}

/// The function from an unsigned integer of `width` bits, 32 or 64, to the float that it encodes.
pub fn float_from_bits(width: u8) -> Symbol {
    Symbol::new(
        format!("float{width}_from_bits#ieee"),
        vec![Sort::Int],
        Sort::Float(width),
        Role::Function,
    )
}

/// The value of `symbol` at `argument`, if it is one of the functions above and has a value there.
pub(crate) fn reinterpret(symbol: &Symbol, argument: &Value) -> Option<Value> {
    match (argument, symbol.result()) {
        (Value::Float(width, _), Sort::Int) if *symbol == float_bits(*width) => {
            let number = argument.as_float().filter(|number| !number.is_nan())?;
            Some(Value::Int(if *width == 32 {
                Int::from((number as f32).to_bits())
            } else {
                Int::from(number.to_bits())
            }))
        }
        (Value::Int(pattern), Sort::Float(width)) if *symbol == float_from_bits(*width) => {
            let number = if *width == 32 {
                f32::from_bits(u32::try_from(pattern).ok()?).into()
            } else {
                f64::from_bits(u64::try_from(pattern).ok()?)
            };
            Some(Value::float(*width, number))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Env, Term, Theory, eval};

    fn call(symbol: Symbol, argument: Value) -> Option<Value> {
        let term = Term::call(&symbol, vec![Term::constant(argument)]);
        eval(&term, &Env::default(), &Theory::default())
    }

    #[test]
    fn floats_and_their_encodings_correspond() {
        let known: [(u8, f64, u64); 5] = [
            (32, 1.0, 0x3f80_0000),
            (32, -0.0, 0x8000_0000),
            (32, f64::INFINITY, 0x7f80_0000),
            (64, -2.5, 0xc004_0000_0000_0000),
            (64, 5e-324, 1),
        ];
        for (width, number, pattern) in known {
            let float = Value::float(width, number);
            let pattern = Value::Int(pattern.into());
            assert_eq!(
                call(float_bits(width), float.clone()),
                Some(pattern.clone())
            );
            assert_eq!(call(float_from_bits(width), pattern), Some(float));
        }
    }

    #[test]
    fn a_nan_has_no_one_encoding() {
        let nan = Value::float(32, f64::NAN);
        assert_eq!(call(float_bits(32), nan.clone()), None);
        assert_eq!(
            call(float_from_bits(32), Value::Int(0x7fc0_0001.into())),
            Some(nan)
        );
    }

    #[test]
    fn a_number_outside_the_width_encodes_nothing() {
        assert_eq!(call(float_from_bits(32), Value::Int((-1).into())), None);
        assert_eq!(call(float_from_bits(32), Value::Int(Int::ONE << 32)), None);
    }
}
