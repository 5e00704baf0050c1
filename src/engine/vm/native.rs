//! x86-64 code for the common case of a step: small numbers, choices, and the next stored state.
//!
//! It either produces exactly the successors that the machine would, or gives up, and the machine then does the whole
//! step. So it never has to report a fault, make a call or hold a large number. Debug builds run both and compare.

use super::packing::{IMMEDIATES, PAYLOAD_BITS, Position, header};
use super::word::{Word, operate};
use crate::engine::bytecode::{Code, Comparison, Instruction, MOST_PATHS, Operation, Site};
use crate::ir::{Binary, Relation, Sort, Unary};
use dynasmrt::x64::Assembler;
use dynasmrt::{AssemblyOffset, DynamicLabel, DynasmApi, DynasmLabelApi, ExecutableBuffer, dynasm};

/// A state with more live registers is left to the machine.
const MOST_LIVE: usize = 96;

/// The room for one successor: its length, its header, and at most two numbers of 60 bits for each register.
const WORDS_A_STATE: usize = 3 + 2 * MOST_LIVE;

/// The room for all successors of one step.
pub const OUTPUT_WORDS: usize = MOST_PATHS as usize * WORDS_A_STATE;

/// While the code runs: `rbx` is the register file, `r14` the end of the output, `r15` the fuel and `rbp` the fan.
/// A state is packed in `r12`, of which `r13` bits are used. `r11` is the stack pointer to give up to.
macro_rules! x64 {
    ($assembler:expr; $($line:tt)*) => { dynasm!($assembler; .arch x64; $($line)*) };
}

type Function =
    unsafe extern "sysv64" fn(registers: *mut Word, output: *mut u64, fuel: u64, start: *const u8) -> *mut u64;

/// An operation that is not worth writing out. An odd result means that it does not fit a word.
type Helper = extern "sysv64" fn(i64, i64) -> i64;

macro_rules! helpers {
    ($operation:expr; $($case:pat => $constant:expr),* $(,)?) => {
        match $operation {
            $($case => {
                extern "sysv64" fn helper(a: i64, b: i64) -> i64 {
                    operate($constant, Word(a), Word(b)).map_or(1, |word| word.0)
                }
                Some(helper as Helper)
            })*
            _ => None,
        }
    };
}

fn helper(operation: Operation) -> Option<Helper> {
    use Operation::{Add, And, Div, IntDiv, IntMod, Less, Mul, Or, Sub};
    helpers!(operation;
        IntDiv => IntDiv, IntMod => IntMod, And => And, Or => Or, Add => Add, Sub => Sub, Mul => Mul, Div => Div, Less => Less,
        Operation::Unary(Unary::Not, _) => Operation::Unary(Unary::Not, Sort::K),
        Operation::Unary(Unary::IntNeg, _) => Operation::Unary(Unary::IntNeg, Sort::Z),
        Operation::Unary(Unary::IntAbs, _) => Operation::Unary(Unary::IntAbs, Sort::Z),
        Operation::Unary(Unary::ToReal, _) => Operation::Unary(Unary::ToReal, Sort::Z),
        Operation::Unary(Unary::Neg, _) => Operation::Unary(Unary::Neg, Sort::R),
        Operation::Unary(Unary::Abs, _) => Operation::Unary(Unary::Abs, Sort::R),
        Operation::Binary(Binary::IntMin, ..) => Operation::Binary(Binary::IntMin, Sort::Z, Sort::Z),
        Operation::Binary(Binary::IntMax, ..) => Operation::Binary(Binary::IntMax, Sort::Z, Sort::Z),
    )
}

pub struct Native {
    buffer: ExecutableBuffer,
    /// Where the code for each site starts.
    starts: Vec<AssemblyOffset>,
    registers: usize,
}

impl Native {
    /// `None` if the system allows no executable memory.
    pub fn compile(code: &Code) -> Option<Native> {
        let mut assembler = Assembler::new().ok()?;
        let labels = code.instructions.iter().map(|_| assembler.new_dynamic_label()).collect();
        let mut emitter = Emitter { assembler, code, labels };
        emitter.frame();
        emitter.packer();
        let offsets: Vec<_> = (0..code.instructions.len()).map(|at| emitter.instruction(at)).collect();
        let starts = code.sites.iter().map(|site| offsets[site.resume as usize]).collect();
        Some(Native { buffer: emitter.assembler.finalize().ok()?, starts, registers: code.registers as usize })
    }

    /// Runs a step from `site`, and gives its successors, each after its length. If it gives up, the live registers
    /// are spoilt.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn step<'o>(
        &self,
        site: u32,
        registers: &mut [Word],
        fuel: u32,
        output: &'o mut [u64; OUTPUT_WORDS],
    ) -> Option<&'o [u64]> {
        let registers = &mut registers[..self.registers];
        let start = self.buffer.ptr(self.starts[site as usize]);
        // SAFETY: the buffer starts with a function of this signature. It touches only its own stack, the registers
        // that the code names (an array index is checked first), and the output, which has room for the most paths
        // and the widest states that it accepts.
        let end = unsafe {
            let function = std::mem::transmute::<*const u8, Function>(self.buffer.as_ptr());
            function(registers.as_mut_ptr(), output.as_mut_ptr(), fuel.into(), start)
        };
        (!end.is_null()).then(|| &output[..(end.addr() - output.as_ptr().addr()) / size_of::<u64>()])
    }
}

struct Emitter<'a> {
    assembler: Assembler,
    code: &'a Code,
    labels: Vec<DynamicLabel>,
}

fn offset(register: u32) -> i32 {
    register as i32 * size_of::<Word>() as i32
}

/// The live registers of a site, each with whether it is real, unless there are too many.
fn live(site: &Site) -> Option<Vec<(i32, bool)>> {
    let registers =
        site.live.iter().flat_map(|run| run.registers().map(|register| (offset(register as u32), run.is_real)));
    Some(registers.take(MOST_LIVE + 1).collect::<Vec<_>>()).filter(|live| live.len() <= MOST_LIVE)
}

impl Emitter<'_> {
    /// The function's entry and exits. A path is a call, which returns when it has stored its state.
    fn frame(&mut self) {
        x64!(self.assembler;
            push rbx; push rbp; push r12; push r13; push r14; push r15;
            mov rbx, rdi; mov r14, rsi; mov r15, rdx; mov ebp, 1; mov r11, rsp;
            call rcx;
            mov rax, r14;
            leave_frame:;
            pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx; ret;
            ->give_up:;
            mov rsp, r11; xor eax, eax; jmp <leave_frame
        );
    }

    /// The routine that packs the number in `rax`, as `packing` does.
    fn packer(&mut self) {
        x64!(self.assembler;
            ->pack:;
            mov edx, 4; cmp rax, IMMEDIATES as i32; jb >put;
            mov rcx, rax; sar rcx, 63; add rax, rax; xor rax, rcx
        );
        for (nibble, bits) in PAYLOAD_BITS.iter().enumerate().filter(|(_, bits)| **bits > 0) {
            x64!(self.assembler;
                mov rcx, rax; shr rcx, *bits as i8; jnz >longer;
                shl rax, 4; or rax, nibble as i32; mov edx, i32::from(*bits) + 4; jmp >put;
                longer:
            );
        }
        x64!(self.assembler;
            jmp ->give_up;
            put:;
            mov ecx, r13d; mov rsi, rax; shl rsi, cl; or r12, rsi; add r13d, edx; cmp r13d, 64; jae >full; ret;
            full:;
            mov [r14], r12; add r14, 8; sub r13d, 64; mov ecx, edx; sub ecx, r13d; shr rax, cl; mov r12, rax; ret
        );
    }

    fn store(&mut self, site: u32) {
        let Some(live) = live(&self.code.sites[site as usize]) else { return x64!(self.assembler; jmp ->give_up) };
        let (bits, used) = header(Position { site, is_doubtful: false });
        x64!(self.assembler; mov rdi, r14; add r14, 8; mov r12, QWORD bits as i64; mov r13d, used as i32);
        for (register, is_real) in live {
            x64!(self.assembler; mov rax, [rbx + register]; test al, 1; jnz ->give_up);
            if is_real {
                x64!(self.assembler; sar rax, 32; call ->pack; mov eax, [rbx + register]);
            }
            x64!(self.assembler; sar rax, 1; call ->pack);
        }
        x64!(self.assembler;
            test r13d, r13d; jz >whole; mov [r14], r12; add r14, 8;
            whole:;
            lea rax, [r14 - 8]; sub rax, rdi; shr rax, 3; mov [rdi], rax; ret
        );
    }

    /// Loads two inline words into `rax` and `rcx`.
    fn operands(&mut self, a: u32, b: u32) {
        x64!(self.assembler; mov rax, [rbx + offset(a)]; mov rcx, [rbx + offset(b)]; mov edx, eax; or edx, ecx; test dl, 1; jnz ->give_up);
    }

    /// Leaves in `rax` the position that register `index` names in an array of `length` entries.
    fn position(&mut self, index: u32, length: u32) {
        x64!(self.assembler; mov rax, [rbx + offset(index)]; ror rax, 1; cmp rax, length as i32; jae ->give_up);
    }

    /// Leaves in `eax` the Kleenean that tells whether `rax` and `rcx` compare so.
    fn compare(&mut self, how: Comparison) {
        x64!(self.assembler; cmp rax, rcx; mov eax, Word::FALSE.0 as i32; mov edx, Word::TRUE.0 as i32);
        match how.relation {
            Relation::Less => x64!(self.assembler; cmovl eax, edx),
            Relation::AtMost => x64!(self.assembler; cmovle eax, edx),
            Relation::Equal => x64!(self.assembler; cmove eax, edx),
            Relation::Unequal => x64!(self.assembler; cmovne eax, edx),
            Relation::AtLeast => x64!(self.assembler; cmovge eax, edx),
            Relation::Greater => x64!(self.assembler; cmovg eax, edx),
        }
    }

    fn branch_unless(&mut self, how: Comparison, target: DynamicLabel) {
        x64!(self.assembler; cmp rax, rcx);
        match how.relation {
            Relation::Less => x64!(self.assembler; jge =>target),
            Relation::AtMost => x64!(self.assembler; jg =>target),
            Relation::Equal => x64!(self.assembler; jne =>target),
            Relation::Unequal => x64!(self.assembler; je =>target),
            Relation::AtLeast => x64!(self.assembler; jl =>target),
            Relation::Greater => x64!(self.assembler; jle =>target),
        }
    }

    /// Applies the helper of `operation` to `rax` and `rcx`.
    fn call_helper(&mut self, operation: Operation) {
        let Some(helper) = helper(operation) else { return x64!(self.assembler; jmp ->give_up) };
        x64!(self.assembler;
            mov rdi, rax; mov rsi, rcx; mov rax, QWORD helper as usize as i64;
            mov r12, r11; mov r13, rsp; and rsp, -16; call rax; mov rsp, r13; mov r11, r12;
            test al, 1; jnz ->give_up
        );
    }

    /// Leaves in `rax` the result of an operation on the inline words in `rax` and `rcx`.
    fn operate(&mut self, operation: Operation) {
        match operation {
            Operation::IntAdd => return x64!(self.assembler; add rax, rcx; jo ->give_up),
            Operation::IntSub => return x64!(self.assembler; sub rax, rcx; jo ->give_up),
            Operation::IntMul => return x64!(self.assembler; sar rax, 1; imul rax, rcx; jo ->give_up),
            Operation::IntCompare(how) => return self.compare(how),
            // These four have a quick case here, and leave the rest to their helpers.
            Operation::IntDiv | Operation::IntMod => {
                x64!(self.assembler; test rax, rax; js >general; test rcx, rcx; jle >general; xor edx, edx; div rcx);
                match operation {
                    Operation::IntDiv => x64!(self.assembler; add rax, rax; jmp >done),
                    _ => x64!(self.assembler; mov rax, rdx; jmp >done),
                }
            }
            Operation::And | Operation::Or => {
                // Of two decided Kleeneans, which have one bit each, these are the minimum and the maximum.
                x64!(self.assembler;
                    lea edx, [rax - 1]; and edx, eax; lea esi, [rcx - 1]; and esi, ecx; or edx, esi; jnz >general; cmp eax, ecx
                );
                match operation {
                    Operation::And => x64!(self.assembler; cmova eax, ecx; jmp >done),
                    _ => x64!(self.assembler; cmovb eax, ecx; jmp >done),
                }
            }
            _ => {}
        }
        x64!(self.assembler; general:);
        self.call_helper(operation);
        x64!(self.assembler; done:);
    }

    fn choose(&mut self, at: usize, Instruction { d, a, b, .. }: Instruction) {
        let live = live(&self.code.sites[self.code.site_at[at] as usize]).filter(|_| b <= u32::BITS);
        let Some(live) = live else { return x64!(self.assembler; jmp ->give_up) };
        let arguments = &self.code.arguments[a as usize..(a + b) as usize];
        // `edi` gets a bit for each true argument, and `esi` counts them.
        x64!(self.assembler; xor edi, edi; xor esi, esi);
        for argument in arguments.iter().rev() {
            x64!(self.assembler;
                xor eax, eax; cmp QWORD [rbx + offset(argument.register)], Word::TRUE.0 as i32; ja ->give_up;
                sete al; lea edi, [rax + rdi * 2]; add esi, eax
            );
        }
        x64!(self.assembler; cmp esi, 1; jb ->give_up; ja >several);
        for (index, argument) in (0..).zip(arguments) {
            let next = self.labels[argument.next as usize];
            x64!(self.assembler; mov QWORD [rbx + offset(d)], 2 * index; shr edi, 1; jc =>next);
        }
        x64!(self.assembler; several:; imul ebp, esi; cmp ebp, MOST_PATHS as i32; ja ->give_up; push rbp; push r15; push rdi);
        live.iter().for_each(|(register, _)| x64!(self.assembler; push QWORD [rbx + *register]));
        let saved = offset(live.len() as u32);
        for (index, argument) in (0..).zip(arguments) {
            x64!(self.assembler; test DWORD [rsp + saved], (1u32 << index) as i32; jz >skip);
            if index > 0 {
                x64!(self.assembler; mov r15, [rsp + saved + 8]; mov rbp, [rsp + saved + 16]);
                for (depth, (register, _)) in (0..).zip(live.iter().rev()) {
                    x64!(self.assembler; mov rax, [rsp + offset(depth)]; mov [rbx + *register], rax);
                }
            }
            let next = self.labels[argument.next as usize];
            x64!(self.assembler; mov QWORD [rbx + offset(d)], 2 * index; call =>next; skip:);
        }
        x64!(self.assembler; add rsp, saved + 24; ret);
    }

    fn instruction(&mut self, at: usize) -> AssemblyOffset {
        let start = self.assembler.offset();
        let label = self.labels[at];
        let instruction @ Instruction { operation, d, a, b } = self.code.instructions[at];
        let target = self.labels.get(d as usize).copied().unwrap_or(label);
        x64!(self.assembler; =>label);
        match operation {
            Operation::Copy => x64!(self.assembler; mov rax, [rbx + offset(a)]; mov [rbx + offset(d)], rax),
            Operation::CopyArray | Operation::Fill if b as usize <= MOST_LIVE => {
                for entry in 0..b {
                    let source = if matches!(operation, Operation::Fill) { a } else { a + entry };
                    x64!(self.assembler; mov rax, [rbx + offset(source)]; mov [rbx + offset(d + entry)], rax);
                }
            }
            Operation::Load(length) => {
                self.position(b, length);
                x64!(self.assembler; mov rax, [rbx + rax * 8 + offset(a)]; mov [rbx + offset(d)], rax);
            }
            Operation::Store(length) => {
                self.position(a, length);
                x64!(self.assembler; mov rcx, [rbx + offset(b)]; mov [rbx + rax * 8 + offset(d)], rcx);
            }
            Operation::Jump | Operation::Passed => x64!(self.assembler; jmp =>target),
            Operation::Claim | Operation::Ghost if b != 0 => {
                let quick_test = self.labels[b as usize];
                x64!(self.assembler; jmp =>quick_test);
            }
            Operation::Branch | Operation::Select => x64!(self.assembler;
                mov eax, [rbx + offset(a)]; cmp eax, Word::FALSE.0 as i32; je =>target; cmp eax, Word::TRUE.0 as i32; jne ->give_up
            ),
            Operation::BranchUnless(how) => {
                self.operands(a, b);
                self.branch_unless(how, target);
            }
            // The exact code follows, and is quick for the small fractions that it gets here.
            Operation::Filter => {}
            Operation::Head => self.store(self.code.site_at[at]),
            Operation::Refuel => {
                x64!(self.assembler; sub r15, 1; jnc >fuelled);
                self.store(self.code.site_at[at]);
                x64!(self.assembler; fuelled:);
            }
            Operation::Repeat => {
                let head = self.labels[d as usize - 2];
                self.operands(a, b);
                x64!(self.assembler; test r15, r15; jz =>head; dec r15; cmp rax, rcx; jle =>target);
            }
            Operation::Countdown => {
                x64!(self.assembler; cmp QWORD [rbx + offset(d)], 0; je ->give_up; sub QWORD [rbx + offset(d)], 2);
            }
            Operation::Choose => self.choose(at, instruction),
            Operation::IntAdd | Operation::IntSub | Operation::IntMul | Operation::IntCompare(_) => {
                self.arithmetic(instruction)
            }
            _ if helper(operation).is_some() => self.arithmetic(instruction),
            _ => x64!(self.assembler; jmp ->give_up),
        }
        start
    }

    fn arithmetic(&mut self, Instruction { operation, d, a, b }: Instruction) {
        self.operands(a, b);
        self.operate(operation);
        x64!(self.assembler; mov [rbx + offset(d)], rax);
    }
}
