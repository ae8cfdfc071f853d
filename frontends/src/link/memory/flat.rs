//! Memory that is used at several types: one lane of units, in little-endian order.
//!
//! Where all values are numbers of one size, a unit is one of them. Otherwise it is an unsigned number. A pointer has
//! no bits here: its first unit holds its address plus a tag that no number has, and its other units hold -1. To read
//! those as a number, or a number other than 0 as a pointer, is not modelled.

use super::Store;
use super::address::{self, Pointer};
use super::cells::{Cell, Scalar, content};
use crate::function::{BitRange, Type};
use crate::link::graph::NodeId;
use crate::link::model::Model;
use crate::machine::{Numeric, number, truth, unsigned, wrapped};
use ilinva_ir::{
    Env, Int, Origin, Sort, Stmt, Symbol, Term, Theory, eval, float_bits, float_from_bits,
};

const TAG_BITS: usize = 200;
const BYTE_BITS: u64 = 8;

fn power(bits: u64) -> Term {
    Term::int(Int::ONE << bits as usize)
}

fn tag() -> Term {
    Term::int(Int::ONE << TAG_BITS)
}

/// The type of the units, unless some hold pointers.
pub(super) fn cell_type(model: &Model, node: NodeId) -> Option<Numeric> {
    let own = model.graph.node(node);
    if own.views.iter().any(Type::is_pointer) {
        return None;
    }
    let bits = (own.unit() * BYTE_BITS) as u8;
    let mut numbers = own.views.iter().filter_map(|view| match view {
        Type::Number(numeric) => Some(*numeric),
        _ => None,
    });
    let is_whole_integer =
        |numeric: Numeric| matches!(numeric, Numeric::Int(range) if range.bits == bits);

    let uniform = numbers.next().filter(|first| match first {
        _ if own.has_bit_fields => false,
        Numeric::Float(own_bits) => *own_bits == bits && numbers.all(|other| other == *first),
        _ => is_whole_integer(*first) && numbers.all(is_whole_integer),
    });
    Some(uniform.unwrap_or(Numeric::Int(unsigned(bits))))
}

/// The units that one scalar takes.
struct Units {
    addresses: Vec<Term>,
    bits: u64,
    /// `None` where they may hold pointers.
    ty: Option<Numeric>,
}

impl Units {
    fn of(store: &Store, node: NodeId, cell: &Cell) -> Units {
        let unit = store.model.graph.node(node).unit();
        let bytes = match cell.bits {
            Some(BitRange { first, width }) => {
                (u64::from(first) + u64::from(width)).div_ceil(BYTE_BITS)
            }
            None => store.context.module.bytes(cell.ty).unwrap_or(unit),
        };
        Units {
            addresses: (0..bytes / unit)
                .map(|offset| cell.pointer.address().plus(offset))
                .collect(),
            bits: unit * BYTE_BITS,
            ty: cell_type(store.model, node),
        }
    }

    fn read(&self, store: &mut Store, node: NodeId) -> Vec<Term> {
        let lane = store.lanes(node).swap_remove(0);
        self.addresses
            .iter()
            .map(|address| content(store, &lane, std::slice::from_ref(address)))
            .collect()
    }

    fn write(&self, store: &mut Store, node: NodeId, values: Vec<Term>) {
        if let Some(var) = store.lanes(node)[0].variable() {
            let cells = self.addresses.iter().zip(&values);
            let updated = cells.fold(var.term(), |array, (address, value)| {
                array.store(address, value)
            });
            store.builder.assign(var, updated);
        }
    }

    /// What they hold together, as a number that is right in its lowest bits.
    fn joined(&self, store: &mut Store, node: NodeId, cell: &Cell) -> Term {
        let values = self.read(store, node);
        let weighted = values
            .iter()
            .zip(0..)
            .map(|(value, position)| value.mul(&power(position * self.bits)));
        let sum = weighted
            .reduce(|sum, next| sum.add(&next))
            .unwrap_or(Term::int(0));
        if self.ty.is_some() || store.builder.quiet {
            return sum;
        }
        let is_number = Term::all(
            values
                .iter()
                .map(|value| value.between(&Term::int(0), &power(self.bits))),
        );
        or_else_any(store, &is_number, sum, cell)
    }

    fn split(&self, store: &mut Store, value: &Term) -> Vec<Term> {
        let range = self
            .ty
            .and_then(Numeric::range)
            .unwrap_or(unsigned(self.bits as u8));
        let value = if self.addresses.len() > 1 && value.size() > 1 {
            store.builder.freeze(value)
        } else {
            value.clone()
        };
        let unit = |position: u64| wrapped(&value.div(&power(position * self.bits)), range);
        (0..self.addresses.len() as u64).map(unit).collect()
    }
}

/// `value` if `is_modelled`, and otherwise any number.
fn or_else_any(store: &mut Store, is_modelled: &Term, value: Term, cell: &Cell) -> Term {
    let var = store.builder.variable("tmp#", Sort::Int, None);
    store.builder.assign(&var, value);
    let unknown = Stmt::Havoc(var.clone(), Origin::Approximation, cell.span);
    store
        .builder
        .emit(Stmt::If(is_modelled.not(), vec![unknown], Vec::new()));
    var.term()
}

/// The symbols for the bits of floats are opaque to solvers, so constants are worked out here.
fn applied(symbol: &Symbol, argument: &Term) -> Term {
    let call = Term::call(symbol, vec![argument.clone()]);
    let known = argument
        .as_const()
        .and_then(|_| eval(&call, &Env::default(), &Theory::default()));
    known.map_or(call, Term::constant)
}

pub(super) fn load(store: &mut Store, node: NodeId, cell: &Cell) -> Scalar {
    let units = Units::of(store, node, cell);
    let Type::Number(numeric) = *cell.ty else {
        return Scalar::Pointer(load_pointer(store, node, &units, cell));
    };
    if units.ty == Some(numeric) && cell.bits.is_none() {
        return Scalar::Number(units.read(store, node).swap_remove(0));
    }

    let mut raw = units.joined(store, node, cell);
    if let Some(BitRange { first, width }) = cell.bits {
        raw = raw.div(&power(first.into())).modulo(&power(width.into()));
    }
    Scalar::Number(match numeric {
        Numeric::Bool => number(&truth(&raw)),
        Numeric::Int(range) => wrapped(&raw, range),
        Numeric::Float(bits) => applied(&float_from_bits(bits), &wrapped(&raw, unsigned(bits))),
    })
}

fn load_pointer(store: &mut Store, node: NodeId, units: &Units, cell: &Cell) -> Pointer {
    let values = units.read(store, node);
    let is_null = Term::all(values.iter().map(|value| value.equals(&Term::int(0))));
    let continues = Term::all(values[1..].iter().map(|value| value.equals(&Term::int(-1))));
    let is_pointer = tag().div(&Term::int(2)).le(&values[0]).and(&continues);

    let mut address = is_null.ite(&address::null(), &values[0].sub(&tag()));
    if !store.builder.quiet {
        address = or_else_any(store, &is_null.or(&is_pointer), address, cell);
    }
    Pointer::held(store.model, node, vec![address])
}

pub(super) fn store(store: &mut Store, node: NodeId, cell: &Cell, value: Scalar) {
    let units = Units::of(store, node, cell);
    let values = match (value, cell.ty) {
        (Scalar::Pointer(pointer), _) => {
            let is_null = pointer.is_null();
            let mut values =
                vec![is_null.ite(&Term::int(0), &Term::int(-1)); units.addresses.len()];
            values[0] = is_null.ite(&Term::int(0), &pointer.address().add(&tag()));
            values
        }
        (Scalar::Number(value), Type::Number(numeric))
            if units.ty == Some(*numeric) && cell.bits.is_none() =>
        {
            vec![number(&value)]
        }
        (Scalar::Number(value), Type::Number(Numeric::Float(bits))) => {
            let pattern = encoded(store, &value, *bits, cell);
            units.split(store, &pattern)
        }
        (Scalar::Number(value), _) => {
            let mut raw = number(&value);
            if let Some(BitRange { first, width }) = cell.bits {
                let (scale, modulus) = (power(first.into()), power(width.into()));
                let whole = units.joined(store, node, cell);
                let old = whole.div(&scale).modulo(&modulus);
                raw = whole.add(&raw.modulo(&modulus).sub(&old).mul(&scale));
            }
            units.split(store, &raw)
        }
    };
    units.write(store, node, values);
}

/// The bits of a float. Those of a NaN are not modelled.
fn encoded(store: &mut Store, value: &Term, bits: u8, cell: &Cell) -> Term {
    let is_number = crate::machine::compare("==", value, value);
    let mut pattern = applied(&float_bits(bits), value);
    if pattern.as_const().is_none() {
        let var = store.builder.variable("tmp#", Sort::Int, None);
        let unknown = Stmt::Havoc(var.clone(), Origin::Approximation, cell.span);
        store.builder.emit(Stmt::If(
            is_number,
            vec![Stmt::Assign(var.clone(), pattern)],
            vec![unknown],
        ));
        pattern = var.term();
    }
    let decoded = Term::call(&float_from_bits(bits), vec![pattern.clone()]);
    store
        .builder
        .assume(pattern.within(unsigned(bits)).and(&decoded.equals(value)));
    pattern
}
