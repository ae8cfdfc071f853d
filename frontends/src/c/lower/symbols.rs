//! Gives the types, variables, functions and string literals of the tree their counterparts in the neutral form.

use super::marks::Marks;
use crate::c::tree::{self, Linkage, Storage, TranslationUnit, VariableId};
use crate::c::types::{self, ArrayLength, FloatKind, IntegerKind, TypeKind};
use crate::frontend::{Result, unsupported};
use crate::function::{
    BitRange, Expr, Field, FunctionId, Global, GlobalId, Keeper, Later, Length, Local, LocalId,
    Module, Place, PlaceKind, Record, RecordId, ScopeId, Site, Statement, Type, Variable,
    Visibility,
};
use crate::machine::{Numeric, signed};
use ilinva_ir::{IntType, Map, Set, Span};
use std::rc::Rc;

/// What a record of the neutral form stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum RecordSource {
    Declared(types::RecordId),
    LongDouble,
    Complex(FloatKind),
    /// One variadic argument.
    Slot,
}

/// The fields of the record that holds one variadic argument.
#[derive(Clone, Copy)]
pub(super) enum SlotField {
    Integer,
    Double,
    Pointer,
}

/// The locals and blocks of one function.
#[derive(Default)]
pub(super) struct Frame {
    pub(super) locals: Vec<Local>,
    pub(super) scopes: Vec<Option<ScopeId>>,
    pub(super) parameters: Vec<LocalId>,
    pub(super) result: Option<LocalId>,
    marks: Marks,
}

/// Each counterpart is made when it is first asked for, so a module holds only what is referred to.
pub(crate) struct Symbols<'u> {
    unit: &'u TranslationUnit,
    /// Has the records and the globals.
    module: Module,
    /// In the order of [`Module::records`].
    records: Set<RecordSource>,
    globals: Map<VariableId, GlobalId>,
    strings: Map<(Type, Vec<i64>), GlobalId>,
    /// In the order of [`Module::functions`].
    functions: Set<tree::FunctionId>,
    frame: Frame,
    locals: Map<VariableId, LocalId>,
    scope: ScopeId,
}

impl<'u> Symbols<'u> {
    pub(crate) fn new(unit: &'u TranslationUnit) -> Symbols<'u> {
        Symbols {
            unit,
            module: Module {
                pointer_bytes: unit.types.pointer_size(),
                ..Module::default()
            },
            records: Set::default(),
            globals: Map::default(),
            strings: Map::default(),
            functions: Set::default(),
            frame: Frame::default(),
            locals: Map::default(),
            scope: ScopeId(0),
        }
    }

    pub(crate) fn unit(&self) -> &'u TranslationUnit {
        self.unit
    }

    /// The records and globals so far, and the sizes of types.
    pub(crate) fn module(&self) -> &Module {
        &self.module
    }

    pub(super) fn into_module(self) -> Module {
        self.module
    }

    pub(crate) fn numeric(&self, kind: IntegerKind) -> Numeric {
        match kind {
            IntegerKind::Bool => Numeric::Bool,
            _ => Numeric::Int(IntType {
                bits: self.unit.types.bits(kind) as u8,
                signed: kind.is_signed(),
            }),
        }
    }

    /// A variable length that the current function does not set is unknown.
    pub(crate) fn ty(&mut self, ty: &types::Type) -> Type {
        let translated = self.shallow_type(ty);
        self.complete_records();
        translated
    }

    /// The record that holds one variadic argument. A `va_list` points to one.
    pub(super) fn slot_type(&mut self) -> Type {
        let slot = self.record_type(RecordSource::Slot);
        self.complete_records();
        slot
    }

    fn shallow_type(&mut self, ty: &types::Type) -> Type {
        match ty.kind() {
            TypeKind::Void => Type::Void,
            TypeKind::Integer(kind) => Type::Number(self.numeric(*kind)),
            TypeKind::Float(FloatKind::Float) => Type::Number(Numeric::Float(32)),
            TypeKind::Float(FloatKind::Double) => Type::Number(Numeric::Float(64)),
            TypeKind::Float(FloatKind::LongDouble) => self.record_type(RecordSource::LongDouble),
            TypeKind::Complex(kind) => self.record_type(RecordSource::Complex(*kind)),
            TypeKind::Pointer(target) => Type::Pointer {
                target: Rc::new(self.shallow_type(target)),
                is_read_only: target.qualifiers().is_const,
            },
            TypeKind::Array(element, length) => {
                let length = match length {
                    ArrayLength::Fixed(length) => Length::Fixed(*length),
                    ArrayLength::Variable(id) if let Some(local) = self.locals.get(id) => {
                        Length::Variable(*local)
                    }
                    ArrayLength::Variable(_) | ArrayLength::Unknown => Length::Unknown,
                };
                Type::Array(Rc::new(self.shallow_type(element)), length)
            }
            TypeKind::Function(_) => Type::Code,
            TypeKind::Record(id) => self.record_type(RecordSource::Declared(*id)),
            TypeKind::VaList => Type::pointer_to(self.record_type(RecordSource::Slot)),
        }
    }

    fn record_type(&mut self, source: RecordSource) -> Type {
        Type::Record(RecordId(self.records.insert_full(source).0))
    }

    /// A work list, since a chain of records that point to each other can be long.
    fn complete_records(&mut self) {
        while let Some(&source) = self.records.get_index(self.module.records.len()) {
            let record = match source {
                RecordSource::Declared(id) => self.declared_record(id),
                RecordSource::LongDouble => {
                    self.opaque_record(TypeKind::Float(FloatKind::LongDouble))
                }
                RecordSource::Complex(kind) => self.opaque_record(TypeKind::Complex(kind)),
                RecordSource::Slot => slot_record(),
            };
            self.module.records.push(record);
        }
    }

    fn opaque_record(&self, kind: TypeKind) -> Record {
        let ty = types::Type::new(kind);
        Record {
            name: self.unit.types.describe(&ty),
            bytes: self.unit.types.size_of(&ty),
            is_union: false,
            fields: Vec::new(),
        }
    }

    fn declared_record(&mut self, id: types::RecordId) -> Record {
        let record = self.unit.types.record(id);
        let members = record.members.iter();
        let mut fields: Vec<Field> = members.map(|member| self.member(member)).collect();

        // GNU C's way to write a flexible member.
        if let Some(last) = fields.last_mut()
            && let Type::Array(_, length @ Length::Fixed(0)) = &mut last.ty
        {
            *length = Length::Unknown;
        }

        let ty = types::Type::new(TypeKind::Record(id));
        Record {
            name: self.unit.types.describe(&ty),
            bytes: record.is_complete.then_some(record.size),
            is_union: record.is_union,
            fields,
        }
    }

    fn member(&mut self, member: &types::Member) -> Field {
        let bits = member.bit_field.map(|field| BitRange {
            first: field.bit_offset as u8,
            width: field.width as u8,
        });
        let mut ty = self.shallow_type(&member.ty);
        if let (Some(bits), Type::Number(Numeric::Int(range))) = (bits, &mut ty) {
            range.bits = bits.width;
        }
        Field {
            is_writable: !member.ty.qualifiers().is_const,
            name: member.name.as_deref().unwrap_or("").into(),
            offset: member.offset,
            keeper: Keeper::Program,
            referent: None,
            ty,
            bits,
        }
    }

    /// The member of `owner` at this position of [`types::Record::members`]. A bit-field has its narrow type.
    pub(crate) fn field(&self, owner: Place, position: usize, span: Span) -> Result<Place> {
        let Type::Record(id) = owner.ty else {
            return unsupported(span, "a member of something that is no struct or union");
        };
        let ty = self.module.record(id).fields[position].ty.clone();
        Ok(Place::new(ty, PlaceKind::Field(owner, position)))
    }

    /// A global, or a local of the current function. The parameters of all its declarations are the same locals.
    pub(crate) fn variable(&mut self, id: VariableId, span: Span) -> Result<Variable> {
        let variable = self.unit.variable(id);
        let local = match variable.storage {
            Storage::Static => return Ok(Variable::Global(self.global(id))),
            Storage::Parameter(position) => self.frame.parameters.get(position),
            Storage::Automatic | Storage::Length => self.locals.get(&id),
        };
        match local {
            Some(local) => Ok(Variable::Local(*local)),
            None => unsupported(span, format!("the use of `{}` here", variable.name)),
        }
    }

    /// The whole of [`Symbols::variable`].
    pub(crate) fn place(&mut self, id: VariableId, span: Span) -> Result<Place> {
        let variable = self.variable(id, span)?;
        Ok(self.whole(variable))
    }

    pub(crate) fn whole(&self, variable: Variable) -> Place {
        let ty = match variable {
            Variable::Local(id) => &self.local(id).ty,
            Variable::Global(id) => &self.module.global(id).ty,
        };
        Place::new(ty.clone(), PlaceKind::Variable(variable))
    }

    pub(crate) fn local(&self, id: LocalId) -> &Local {
        &self.frame.locals[id.0]
    }

    pub(crate) fn marks(&mut self) -> &mut Marks {
        &mut self.frame.marks
    }

    pub(crate) fn parameters(&self) -> Vec<Place> {
        let parameters = self.frame.parameters.iter();
        parameters
            .map(|local| self.whole(Variable::Local(*local)))
            .collect()
    }

    /// `\result` of the current function.
    pub(crate) fn result(&self) -> Option<Place> {
        Some(self.whole(Variable::Local(self.frame.result?)))
    }

    pub(super) fn global(&mut self, id: VariableId) -> GlobalId {
        if let Some(global) = self.globals.get(&id) {
            return *global;
        }
        let variable = self.unit.variable(id);
        let name = name_or(&variable.name, "literal#");
        let visibility = match variable.linkage {
            _ if variable.is_system => Visibility::Library,
            Linkage::External if !variable.is_defined && crate::c::library::is_state(&name) => {
                Visibility::Library
            }
            Linkage::External => Visibility::Program,
            Linkage::Internal => Visibility::File,
            Linkage::None => Visibility::Block,
        };
        let global = Global {
            name,
            span: variable.span,
            ty: self.ty(&variable.ty),
            is_writable: !variable.ty.qualifiers().is_const,
            visibility,
            initial: variable.is_defined.then(Vec::new),
            later: Later::Unknown,
            referent: None,
        };
        let global_id = GlobalId(self.module.globals.len());
        self.module.globals.push(global);
        self.globals.insert(id, global_id);
        global_id
    }

    /// The static variable that was asked for as the one at `position`, counting from 0.
    pub(super) fn requested_global(&self, position: usize) -> Option<(VariableId, GlobalId)> {
        let (variable, global) = self.globals.get_index(position)?;
        Some((*variable, *global))
    }

    /// Gives the flexible member of a global so many elements.
    pub(super) fn stretch(&mut self, id: GlobalId, length: u64) {
        let module = &self.module;
        let whole = &module.global(id).ty;
        let Type::Record(record) = whole else {
            return;
        };
        let end = module.record(*record).fields.last().and_then(|member| {
            Some(member.offset + module.bytes(member.ty.element()?)?.checked_mul(length)?)
        });
        let bytes = end.max(module.bytes(whole));
        self.module.stretched.extend(bytes.map(|bytes| (id, bytes)));
    }

    pub(super) fn set_initial(&mut self, id: GlobalId, initial: Option<Vec<Statement>>) {
        self.module.globals[id.0].initial = initial;
    }

    /// A read-only array with these values, of which the last is the final zero. Equal literals are one object.
    pub(crate) fn string(&mut self, element: Type, values: &[i64], span: Span) -> Place {
        let key = (element.clone(), values.to_vec());
        if let Some(id) = self.strings.get(&key) {
            return self.whole(Variable::Global(*id));
        }

        let id = GlobalId(self.module.globals.len());
        let ty = Type::Array(Rc::new(element.clone()), Length::Fixed(values.len() as u64));
        let array = Place::new(ty.clone(), PlaceKind::Variable(Variable::Global(id)));
        let mut initial = Vec::new();
        for (position, value) in values.iter().enumerate().filter(|(_, value)| **value != 0) {
            let index = Expr::integer(position, span);
            initial.push(Statement::Assign {
                place: array.clone().element(index, Site::unnumbered(span)),
                value: Expr::number(element.clone(), *value, span),
                span,
            });
        }

        self.module.globals.push(Global {
            name: "string#".into(),
            span,
            ty,
            is_writable: false,
            visibility: Visibility::Block,
            initial: Some(initial),
            later: Later::Unknown,
            referent: None,
        });
        self.strings.insert(key, id);
        array
    }

    /// Asking for a function has it lowered.
    pub(crate) fn function(&mut self, id: tree::FunctionId) -> FunctionId {
        let id = self.unit.function(id).model.unwrap_or(id);
        FunctionId(self.functions.insert_full(id).0)
    }

    pub(super) fn requested_function(&self, id: FunctionId) -> Option<tree::FunctionId> {
        self.functions.get_index(id.0).copied()
    }

    pub(super) fn open_frame(&mut self) {
        self.frame.scopes = vec![None];
        self.scope = ScopeId(0);
    }

    pub(super) fn close_frame(&mut self) -> Frame {
        self.locals.clear();
        std::mem::take(&mut self.frame)
    }

    pub(super) fn frame(&self) -> &Frame {
        &self.frame
    }

    pub(super) fn scope(&self) -> ScopeId {
        self.scope
    }

    pub(super) fn open_scope(&mut self) {
        self.frame.scopes.push(Some(self.scope));
        self.scope = ScopeId(self.frame.scopes.len() - 1);
    }

    pub(super) fn close_scope(&mut self) {
        self.scope = self.frame.scopes[self.scope.0].unwrap_or(self.scope);
    }

    /// Gives a local a block of its own, which says that all other locals may outlive it.
    pub(super) fn isolate(&mut self, local: LocalId) {
        let scope = &mut self.frame.locals[local.0].scope;
        self.frame.scopes.push(Some(*scope));
        *scope = ScopeId(self.frame.scopes.len() - 1);
    }

    /// Adds a writable local to the current block.
    pub(super) fn add_local(&mut self, name: &str, ty: Type, span: Span) -> LocalId {
        self.frame.locals.push(Local {
            is_exclusive: false,
            name: name.into(),
            span,
            ty,
            is_writable: true,
            scope: self.scope,
            referent: None,
        });
        LocalId(self.frame.locals.len() - 1)
    }

    pub(super) fn add_parameter(&mut self, local: LocalId) {
        self.frame.parameters.push(local);
    }

    pub(super) fn add_result(&mut self, ty: Type, span: Span) {
        self.frame.result = Some(self.add_local("result#", ty, span));
    }

    /// Adds a variable of the tree to the current block. Without a name it is called `hidden_name`.
    pub(super) fn declare(&mut self, id: VariableId, hidden_name: &str) -> LocalId {
        let variable = self.unit.variable(id);
        let ty = self.ty(&variable.ty);
        let local = self.add_local(&name_or(&variable.name, hidden_name), ty, variable.span);
        self.frame.locals[local.0].is_writable = !variable.ty.qualifiers().is_const;
        self.frame.locals[local.0].is_exclusive = variable.ty.is_restricted();
        self.locals.insert(id, local);
        local
    }

    /// Translates the type of a parameter again, now that the lengths in it are known.
    pub(super) fn retype(&mut self, id: VariableId, local: LocalId) {
        self.frame.locals[local.0].ty = self.ty(&self.unit.variable(id).ty);
    }
}

fn name_or(name: &str, hidden_name: &str) -> String {
    if name.is_empty() { hidden_name } else { name }.into()
}

/// Its fields are in the order of [`SlotField`].
fn slot_record() -> Record {
    const FIELD_BYTES: u64 = 8;
    let parts = [
        ("integer", Type::Number(Numeric::Int(signed(64)))),
        ("double", Type::Number(Numeric::Float(64))),
        ("pointer", Type::pointer_to(Type::Void)),
    ];
    let field = |((name, ty), position): ((&str, Type), u64)| Field {
        is_writable: true,
        name: name.into(),
        offset: position * FIELD_BYTES,
        keeper: Keeper::Program,
        referent: None,
        ty,
        bits: None,
    };
    let fields: Vec<Field> = parts.into_iter().zip(0..).map(field).collect();
    Record {
        name: "argument#".into(),
        bytes: Some(fields.len() as u64 * FIELD_BYTES),
        is_union: false,
        fields,
    }
}
