//! The IR as text, for `imp dump`.

use rustc_hash::FxHashMap;

use super::unit::{Interface, RoutineInterface, Unit};
use super::{Access, ArrayOp, Cond, Expr, ExprKind, Format, Stmt, StmtKind, Var};
use crate::base::input::Query;
use crate::base::operator::Logic;
use crate::base::outcome::Cause;

/// The column at which remarks start.
const REMARK_COLUMN: usize = 48;

/// A distinct name for each variable of `unit`.
pub fn variable_names(unit: &Unit, interface: &Interface) -> Vec<String> {
    let mut seen = FxHashMap::<&str, usize>::default();
    let name = |&cell: &u32| {
        let name = interface.names.get(cell as usize).map_or("", String::as_str);
        match (name, *seen.entry(name).and_modify(|count| *count += 1).or_insert(1)) {
            ("", count) => format!("${count}"),
            (name, 1) => name.to_owned(),
            (name, count) => format!("{name}#{count}"),
        }
    };
    unit.cells.iter().map(name).collect()
}

/// A line of a listing.
pub struct Line {
    pub text: String,
    /// The offset in the source of the statement that it comes from.
    pub origin: Option<u32>,
}

pub struct IrWriter<'a> {
    pub names: &'a [String],
    pub routines: &'a [RoutineInterface],
    /// What to say beside a statement.
    pub remarks: &'a dyn Fn(&Stmt) -> Vec<String>,
}

impl IrWriter<'_> {
    pub fn lines(&self, block: &[Stmt], depth: usize) -> Vec<Line> {
        let (indent, mut lines) = ("    ".repeat(depth), Vec::new());
        for stmt in block {
            // The last `end` only borrows its place from the statement before it.
            let origin = Some(stmt.span.start)
                .filter(|_| !stmt.span.is_empty() && !matches!(stmt.kind, StmtKind::Goto(_)));
            let (head, line) =
                (format!("{indent}{}", self.head(stmt)), |text| Line { text, origin });
            lines.push(line(match (self.remarks)(stmt).as_slice() {
                [] => head.clone(),
                remarks => format!("{head:REMARK_COLUMN$} // {}", remarks.join("; ")),
            }));
            let [first, second] = stmt.blocks();
            lines.extend(self.lines(first, depth + 1));
            lines.extend((!second.is_empty()).then(|| line(format!("{indent}}} else {{"))));
            lines.extend(self.lines(second, depth + 1));
            lines.extend(head.ends_with('{').then(|| line(format!("{indent}}}"))));
        }
        lines
    }

    fn head(&self, stmt: &Stmt) -> String {
        match &stmt.kind {
            StmtKind::Assign(variable, value) => {
                format!("{} := {}", self.names[variable.index()], self.expr(value))
            }
            StmtKind::Store(store) => {
                format!("{} := {}", self.access(store.access()), self.expr(store.value()))
            }
            StmtKind::Array(operation, operands) => {
                let (operands, name) =
                    (self.list(operands), |variable: &Var| &self.names[variable.index()]);
                match operation {
                    ArrayOp::Make(target) => format!("{} := zeros({operands})", name(target)),
                    ArrayOp::Fill(target) => format!("{} := array({operands})", name(target)),
                    ArrayOp::Equal(target) => format!("{} := equal({operands})", name(target)),
                    ArrayOp::Share => format!("share {operands}"),
                    ArrayOp::Release => format!("release {operands}"),
                }
            }
            StmtKind::Print(value, Format::Value(_) | Format::Array { is_whole: true, .. }) => {
                format!("print {}", self.expr(value))
            }
            StmtKind::Print(value, Format::Part(_) | Format::Array { .. }) => {
                format!("append {}", self.expr(value))
            }
            StmtKind::Print(number, Format::Text) => format!("append string {}", self.expr(number)),
            StmtKind::Print(_, Format::End) => "print what was appended".to_owned(),
            StmtKind::Read(variable, Query::NextInteger) => {
                format!("read {}", self.names[variable.index()])
            }
            StmtKind::Read(variable, Query::IsAtEnd) => {
                format!("{} := eof", self.names[variable.index()])
            }
            StmtKind::Fail(Cause::Exponent, _) => "fail: negative exponent".to_owned(),
            StmtKind::Read(variable, Query::AnyInteger) => {
                format!("havoc {}", self.names[variable.index()])
            }
            StmtKind::Read(variable, Query::GoesRight) => {
                format!("{} := 0 [] 1", self.names[variable.index()])
            }
            StmtKind::Fail(Cause::Violation(violation), shown) => {
                let values = shown.iter().map(|value| format!(", {}", self.expr(value)));
                format!("fail: {}{}", violation.error.kind().name(), values.collect::<String>())
            }
            StmtKind::If(condition, ..) => format!("if {} {{", self.cond(condition)),
            StmtKind::While(condition, _) => format!("while {} {{", self.cond(condition)),
            StmtKind::CheckFuel(fuel) => format!("fail if {} < 0", self.names[fuel.index()]),
            StmtKind::Poll => "fail if stopped".to_owned(),
            StmtKind::Fail(Cause::Depth, _) => "fail: too many calls".to_owned(),
            StmtKind::Fail(..) => "fail: integer too large".to_owned(),
            StmtKind::Call(call) => {
                let results: Vec<_> =
                    call.results.iter().map(|result| self.names[result.index()].as_str()).collect();
                let (sign, name) = (
                    if results.is_empty() { "" } else { " := " },
                    &self.routines[call.routine].name,
                );
                format!("{}{sign}{name}({})", results.join(", "), self.list(&call.arguments))
            }
            StmtKind::Landing => "landing".to_owned(),
            StmtKind::Return(results) => {
                format!("return {}", self.list(results)).trim_end().to_owned()
            }
            StmtKind::Goto(Some(unit)) => format!("goto unit {unit}"),
            StmtKind::Goto(None) => "end".to_owned(),
        }
    }

    fn access(&self, Access { array, indices, .. }: Access<'_>) -> String {
        let indices = indices.iter().map(|index| format!("[{}]", self.expr(index)));
        self.names[array.index()].clone() + &indices.collect::<String>()
    }

    fn list(&self, exprs: &[Expr]) -> String {
        exprs.iter().map(|expr| self.expr(expr)).collect::<Vec<_>>().join(", ")
    }

    fn cond(&self, condition: &Cond) -> String {
        match condition {
            Cond::Constant(truth) => truth.to_string(),
            Cond::Compare(comparison, operands) => {
                format!(
                    "{} {} {}",
                    self.expr(&operands[0]),
                    comparison.symbol(),
                    self.expr(&operands[1])
                )
            }
            Cond::Logic(logic, operands) => {
                let operand = |operand: &Cond| match operand {
                    Cond::Logic(inner, _) if inner != logic => format!("({})", self.cond(operand)),
                    _ => self.cond(operand),
                };
                let word = if *logic == Logic::And { "and" } else { "or" };
                format!("{} {word} {}", operand(&operands[0]), operand(&operands[1]))
            }
        }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        match &expr.kind {
            ExprKind::Constant(value) => value.to_string(),
            ExprKind::Variable(variable) => self.names[variable.index()].clone(),
            ExprKind::Defined { variable, .. } => {
                format!("defined({})", self.names[variable.index()])
            }
            ExprKind::Element { .. } => {
                expr.as_access().map(|load| self.access(load)).unwrap_or_default()
            }
            ExprKind::Length(array, _) => format!("len({})", self.expr(array)),
            ExprKind::Bits(variable) => format!("bits({})", self.names[variable.index()]),
            ExprKind::Binary(operator, _, operands) => {
                let operand = |operand: &Expr, is_left: bool| match operand.kind {
                    ExprKind::Binary(inner, ..) => {
                        let same_level = inner.is_additive() == operator.is_additive();
                        let bare = if same_level { is_left } else { operator.is_additive() };
                        if bare { self.expr(operand) } else { format!("({})", self.expr(operand)) }
                    }
                    _ => self.expr(operand),
                };
                format!(
                    "{} {} {}",
                    operand(&operands[0], true),
                    operator.symbol(),
                    operand(&operands[1], false)
                )
            }
        }
    }
}
