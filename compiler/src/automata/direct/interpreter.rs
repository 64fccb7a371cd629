//! Runs bytecode. A callee's frame starts where its caller gathered the arguments, so a call copies them once.

use cafe_runtime::direct::{Arena, Word, word};

use crate::automata::Automata;
use crate::automata::direct::bytecode::{Bytecode, Instruction, Target};
use crate::automata::direct::code::Register;

/// The words of frames that are set aside at once.
const ROOM: usize = 64;
/// More arms than this are searched by halving.
const FEW_ARMS: usize = 6;

/// Runs a routine in new room for frames.
#[inline(never)]
pub(super) fn enter(automata: &Automata, code: &Bytecode, arena: &mut Arena, args: &[Word]) -> Word {
    let (mut usual, mut large) = ([0; ROOM], Vec::new());
    let room = if code.frame <= ROOM {
        &mut usual[..]
    } else {
        large.resize(code.frame + ROOM, 0);
        &mut large[..]
    };
    room.iter_mut().zip(args).for_each(|(place, arg)| *place = *arg);
    run(automata, code, arena, room)
}

/// Copies some registers to the end of the frame, and gives the room from there on.
#[inline(always)]
fn gather<'r>(code: &Bytecode, room: &'r mut [Word], args: &[Register]) -> &'r mut [Word] {
    let (registers, rest) = room.split_at_mut(code.registers);
    rest.iter_mut().zip(args).for_each(|(place, &arg)| *place = registers[arg as usize]);
    rest
}

#[inline(always)]
fn find_arm(arms: &[(u32, Target)], key: u32) -> Option<Target> {
    if arms.len() <= FEW_ARMS {
        return arms.iter().find(|arm| arm.0 == key).map(|arm| arm.1);
    }
    arms.binary_search_by_key(&key, |arm| arm.0).ok().map(|index| arms[index].1)
}

/// `room` starts with the arguments, and is at least as long as the frame.
fn run(automata: &Automata, code: &Bytecode, arena: &mut Arena, room: &mut [Word]) -> Word {
    let (mark, mut next) = (arena.mark(), 0);
    loop {
        let instruction = &code.instructions[next as usize];
        next += 1;
        match *instruction {
            Instruction::Set(to, value) => room[to as usize] = value,
            Instruction::Copy(to, from) => room[to as usize] = room[from as usize],
            Instruction::Unpack { to, from, shift, mask } => room[to as usize] = room[from as usize] >> shift & mask,
            Instruction::Insert { to, from, shift } => room[to as usize] |= room[from as usize] << shift,
            Instruction::Field { to, from, index } => {
                room[to as usize] = arena.field(room[from as usize], index as usize);
            }
            Instruction::Node { to, head, ref args } => {
                room[to as usize] = arena.node(head, &gather(code, room, args)[..args.len()]);
            }
            Instruction::Call { to, op, is_cheap, version, ref args } => {
                let (callee, rest) = (&automata.bytecode(op)[version as usize], gather(code, room, args));
                room[to as usize] = if !is_cheap && arena.needs_care(op) {
                    arena.call_with_care(op, &rest[..args.len()])
                } else if callee.frame <= rest.len() {
                    run(automata, callee, arena, rest)
                } else {
                    enter(automata, callee, arena, &rest[..args.len()])
                };
            }
            Instruction::Delay { to, op, site, ref args } => {
                room[to as usize] = arena.delay(op, site, &gather(code, room, args)[..args.len()]);
            }
            Instruction::Force(to, from) => room[to as usize] = arena.force(room[from as usize]),
            Instruction::Operate { to, operation, left, right } => {
                room[to as usize] = arena.operate(operation, room[left as usize], room[right as usize]);
            }
            Instruction::Fits(to, from, sort) => room[to as usize] = arena.fits(room[from as usize], sort).into(),
            Instruction::Require(holds) if room[holds as usize] == word::TRUE => {}
            Instruction::Count => arena.count(),
            Instruction::Jump(target) => next = target,
            Instruction::JumpUnless(condition, target) => {
                if room[condition as usize] != word::TRUE {
                    next = target;
                }
            }
            Instruction::Switch { subject, key, ref arms, otherwise } => {
                next = find_arm(arms, key.of(room[subject as usize])).unwrap_or(otherwise);
            }
            Instruction::Return(result) => return arena.finish(mark, room[result as usize]),
            Instruction::Repeat(ref args) => {
                let gathered = &mut gather(code, room, args)[..args.len()];
                if arena.needs_pause(mark) {
                    arena.pause(mark, gathered);
                }
                (0..args.len()).for_each(|position| room[position] = room[code.registers + position]);
                next = 0;
            }
            Instruction::Require(_) | Instruction::GiveUp => arena.give_up(),
        }
    }
}
