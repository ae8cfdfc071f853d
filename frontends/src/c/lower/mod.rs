//! From the typed tree to the language-neutral form of functions.

mod call;
mod code;
mod expression;
mod formats;
mod functions;
mod initial;
mod intrinsics;
mod jumps;
mod marks;
mod output;
mod place;
mod promises;
mod statement;
mod symbols;
mod temporaries;
mod variadic;

pub(crate) use symbols::Symbols;

use super::acsl::Logic;
use super::harness::Interface;
use super::tree::{Linkage, Storage, TranslationUnit, VariableId};
use crate::Options;
use crate::comments::Anchor;
use crate::function::{Author, FunctionId, Module};
use code::Lowering;
use ilinva_ir::{Set, Span};

/// A translation unit in the neutral form, and the way back to its source.
#[derive(Debug, Default)]
pub(crate) struct Lowered {
    pub(crate) module: Module,
    /// One for each [`crate::function::Loop::key`].
    pub(crate) loops: Vec<LoopSource>,
    /// For each of [`Module::functions`], the file and the offset at which its definition starts, if that is the user's own.
    pub(crate) definition_offsets: Vec<Option<(u32, usize)>>,
    /// Writes the harness of a counterexample.
    pub(crate) interface: Interface,
}

/// Where a loop stands in the user's file.
#[derive(Clone, Debug)]
pub(crate) struct LoopSource {
    pub(crate) span: Span,
    /// The words that the preprocessor would replace in an annotation there.
    pub(crate) macros: Set<String>,
    /// Where more clauses can be written.
    pub(crate) anchor: Option<Anchor>,
    /// The identifiers that a bound variable of an invariant must not hide there.
    pub(crate) taken: Set<String>,
}

/// Lowers the user's functions and globals, and all that they refer to.
pub(crate) fn lower(unit: &TranslationUnit, options: &Options) -> Lowered {
    let mut symbols = Symbols::new(unit);
    let logic = Logic::new(&mut symbols, options);
    let mut lowering = Lowering::new(symbols, logic);
    let mut refusals = unit.refusals.clone();
    request_own(&mut lowering.symbols);

    let mut functions = Vec::new();
    let mut definition_offsets = Vec::new();
    let mut globals = 0;
    loop {
        if let Some(id) = lowering
            .symbols
            .requested_function(FunctionId(functions.len()))
        {
            let definition = unit.function(id).definition.as_ref();
            let definition = definition.filter(|definition| unit.is_own(definition.end));
            definition_offsets.push(
                definition.and_then(|definition| Some((definition.end.file, definition.offset?))),
            );
            functions.push(functions::lower(&mut lowering, id));
        } else if let Some((variable, global)) = lowering.symbols.requested_global(globals) {
            refusals.extend(initial::global(&mut lowering, variable, global).err());
            globals += 1;
        } else {
            break;
        }
    }

    let (mut symbols, logic, loops, interface) = lowering.into_parts();
    let theory = logic.finish(&mut symbols);
    refusals.extend(theory.refusals);
    let mut module = symbols.into_module();
    module.starts = functions
        .iter()
        .position(|function| function.name == "main" && function.author != Author::Library)
        .map(FunctionId)
        .into_iter()
        .collect();
    module.functions = functions;
    module.definitions = theory.definitions;
    module.facts = theory.facts;
    module.assumptions.extend(theory.assumptions);
    module.warnings = [unit.warnings.clone(), theory.warnings].concat();
    module.refusals = refusals;
    if unit.has_volatile {
        let assumption = "nothing outside the program changes a `volatile` object";
        module.assumptions.push(assumption.into());
    }

    Lowered {
        module,
        loops,
        definition_offsets,
        interface,
    }
}

/// Asks for the functions that are verified whether or not anything refers to them, and for the user's globals.
fn request_own(symbols: &mut Symbols) {
    let unit = symbols.unit();
    let mut defined: Vec<_> = unit
        .function_ids()
        .filter(|id| unit.function(*id).definition.is_some())
        .collect();
    defined.sort_by_key(|id| {
        let span = unit.function(*id).span;
        (unit.is_own(span), span)
    });
    for id in defined {
        let function = unit.function(id);
        let has_claims = !function.contracts.is_empty() || function.contract_refusal.is_some();
        match functions::author(unit, function) {
            Author::Support | Author::Harness
                if !has_claims
                    && function.attributes.destructor.is_none()
                    && &*function.name != "main" => {}
            Author::Library => {}
            _ => {
                symbols.function(id);
            }
        }
    }

    for (position, variable) in unit.variables.iter().enumerate() {
        let is_own = variable.linkage != Linkage::None && unit.is_own(variable.span);
        let has_code = is_own && variable.initializer.is_some();

        // Another file may write it, even if no code here names it.
        let is_shared = variable.linkage == Linkage::External
            && !variable.is_system
            && !variable.ty.qualifiers().is_const;
        if variable.storage == Storage::Static && (has_code || is_shared) {
            symbols.global(VariableId(position as u32));
        }
    }
}
