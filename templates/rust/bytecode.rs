/// The formulas as a table<% if formulas.is_compiled() %>, which runs in double-double too with no more to compile<% endif %>.
#[allow(clippy::approx_constant)]
#[rustfmt::skip]
mod bytecode {
    use super::kernel::bounded::Number;
    use super::kernel::bytecode::{Bytecode, Instruction, Instruction::*};

    #[inline(always)]
    pub fn evaluate<N: Number>(params: [N; super::PARAMETERS.len()], t: N) -> ([(N, N); PARTS.len()], N) {
        let code = Bytecode { instructions: &INSTRUCTIONS, terms: &TERMS, registers: <@ formulas.assembly.registers @>, phase_registers: <@ formulas.assembly.phase_registers @> };
<%- if formulas.is_compiled() %>
        // So few registers fit on the stack, and a time point then allocates nothing.
        let (mut registers, mut parts) = ([t; <@ formulas.assembly.registers @>], [(t, t); PARTS.len()]);
        code.run_in(&params, t, &mut registers, &mut [super::kernel::bounded::Phase { cos: t, sin: t }; <@ formulas.assembly.phase_registers @>]);
<%- else %>
        let (registers, mut parts) = (code.run(&params, t), [(t, t); PARTS.len()]);
<%- endif %>
        for (part, [re, im]) in parts.iter_mut().zip(PARTS) { *part = (registers[re.0] * re.1, registers[im.0] * im.1) }
        (parts, registers[<@ formulas.assembly.largest_phase @>])
    }

    /// For each part of each output, its register and the factor on that.
    const PARTS: [[(usize, f64); 2]; <@ formulas.outputs.len() @>] = <@ "{:?}"|format(formulas.assembly.outputs) @>;
    static TERMS: [(f64, u32); <@ formulas.assembly.terms.len() @>] = [
<%- for line in self::packed(formulas.assembly.terms) %>
        <@ line @>
<%- endfor %>
    ];
    static INSTRUCTIONS: [Instruction; <@ formulas.assembly.instructions.len() @>] = [
<%- for line in self::packed(formulas.assembly.instructions) %>
        <@ line @>
<%- endfor %>
    ];
}
