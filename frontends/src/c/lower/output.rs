//! What `printf` and its kin write. In memory, that must not overlap the strings that they read.

use super::call::{self, Usage};
use super::code::Lowering;
use crate::c::tree::Format;
use crate::frontend::Result;
use crate::function::{Binary, Comparison, Expr, Memory, Site, Statement, Type};
use ilinva_ir::Span;

/// The bytes that one `%s` reads.
pub(super) struct Source {
    start: Expr,
    bytes: Expr,
}

impl Source {
    /// The final zero is read too, unless `precision` ends the string first.
    pub(super) fn new(start: Expr, length: Expr, precision: Expr) -> Source {
        let reads_zero = length.clone().compared(Comparison::Unequal, precision);
        let bytes = length.combined(Binary::Add, reads_zero.converted(&Type::Integer));
        Source { start, bytes }
    }
}

pub(super) struct Output {
    /// The arguments before the format. For memory, its start and perhaps its size.
    pub(super) target: Vec<Expr>,
    /// The least and the greatest number of characters.
    pub(super) lengths: [Expr; 2],
    pub(super) sources: Vec<Source>,
}

pub(super) fn writes_to_memory(lowering: &Lowering, format: Format) -> bool {
    let whole = lowering.symbols.unit().function(format.whole);
    whole.definition.is_some()
}

impl Output {
    /// Gives the result of the call.
    pub(super) fn write(
        &self,
        lowering: &mut Lowering,
        format: Format,
        site: Site,
        usage: Usage,
    ) -> Result<Option<Expr>> {
        let [least, most] = &self.lengths;
        let is_memory = writes_to_memory(lowering, format);
        if is_memory {
            self.check_apart(lowering, least, site.span);
        }

        let values = self.target.iter().chain(&self.lengths).cloned().collect();
        let result = call::direct(lowering, format.whole, values, site, usage)?;

        // An overlap beyond the least length is not certain. By now the run is inexact.
        if is_memory && least != most {
            self.check_apart(lowering, most, site.span);
        }
        Ok(result)
    }

    fn check_apart(&self, lowering: &mut Lowering, length: &Expr, span: Span) {
        let Some((start, limit)) = self.target.split_first() else {
            return;
        };
        let mut written = length.clone().combined(Binary::Add, Expr::integer(1, span));
        if let [size] = limit {
            let size = size.clone().converted(&Type::Integer);
            let is_cut = size.clone().compared(Comparison::Less, written.clone());
            written = is_cut.choosing(size, written);
        }

        for source in &self.sources {
            let operation = Memory::Disjoint {
                left: start.clone(),
                right: source.start.clone(),
                bytes: [written.clone(), source.bytes.clone()],
            };
            lowering.emit(Statement::Memory(operation, Site::unnumbered(span)));
        }
    }
}
