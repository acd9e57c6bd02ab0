package kernel

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// neon is arm64. Assemblers before Go 1.27 lack most of its arithmetic. It keeps
// V30 for the ops that take several instructions.
func neon() *target {
	shaped := func(name, shape string) form {
		return form{text: strings.ReplaceAll(name+" {1}.T, {0}.T, {d}.T", ".T", "."+shape)}
	}
	words := func(name string) form { return shaped(name, "S4") }
	unary := func(name, shape string) form { return form{text: name + " {0}." + shape + ", {d}." + shape} }
	scalar := func(name string) form { return form{text: name + " {1}, {0}, {d}"} }
	load := func(name, to string) form { return form{text: name + " {m}, " + to} }
	store := func(name, from string) form { return form{text: name + " " + from + ", {m}"} }
	const frameStart = 8 // after the link register
	codes := conditionCodes
	codes[below], codes[notBelow] = "LO", "HS"
	return &target{
		arch: "arm64", constraint: "go1.27", bytes: 16, margin: frameStart,
		scalars: slices.Delete(numbered("R", 26), 18, 19), vectors: numbered("V", 30),
		forms: map[op]form{
			intConstant: {text: "MOVD ${n}, {d}"},
			intArgument: {text: "MOVD %s, {d}"},
			intResult:   {text: "MOVD {0}, %s"},
			intCopy:     {text: "MOVD {0}, {d}"},
			intPointer:  {text: "MOVD ${m}, {d}"},
			intPlus:     {text: "ADD ${n}, {0}, {d}"},
			intAdd:      scalar("ADD"), intSub: scalar("SUB"), intMul: scalar("MUL"), intAnd: scalar("AND"),
			intShl:         {text: "LSL ${n}, {0}, {d}"},
			intShr:         {text: "ASR ${n}, {0}, {d}"},
			intShrUnsigned: {text: "LSR ${n}, {0}, {d}"},
			intXor:         scalar("EOR"),
			intMin:         {text: "CMP {1}, {0}; CSEL LT, {0}, {1}, {d}"},
			intBorrow:      {text: "CMP {1}, {0}; CSETM LO, {d}"},
			load8:          load("MOVBU", "{d}"), load16: load("MOVHU", "{d}"), load32: load("MOVW", "{d}"), load64: load("MOVD", "{d}"),
			store8: store("MOVB", "{0}"), store16: store("MOVH", "{0}"), store32: store("MOVW", "{0}"), store64: store("MOVD", "{0}"),
			prefetch: {text: "PRFM {m}, PLDL1KEEP"},

			floatArgument: {text: "FMOVS %s, F{#d}; VDUP {d}.S[0], {d}.S4"},
			floatResult:   {text: "FMOVS F{#0}, %s"},
			vectorCopy:    unary("VMOV", "B16"),
			zero:          {text: "VMOVI $0, {d}.B16"},
			fromInt:       {text: "VDUP {0}, {d}.S4"},
			toInt:         {text: "VMOV {0}.S[0], {d}"},
			loadLane:      load("FMOVS", "F{#d}"), loadLanes: load("FMOVD", "F{#d}"), loadVector: load("FMOVQ", "F{#d}"),
			loadWidened8:  load("FMOVS", "F{#d}; VUXTL {d}.B8, {d}.H8; VUXTL {d}.H4, {d}.S4"),
			loadWidened16: load("FMOVD", "F{#d}; VSXTL {d}.H4, {d}.S4"),
			splat32:       load("VLD1R", "[{d}.S4]"), splat64: load("VLD1R", "[{d}.D2]"),
			storeLane: store("FMOVS", "F{#0}"), storeLanes: store("FMOVD", "F{#0}"), storeVector: store("FMOVQ", "F{#0}"),

			add: words("VFADD"), sub: words("VFSUB"), mul: words("VFMUL"), div: words("VFDIV"),
			mulAdd:  {text: "VFMLA {2}.S4, {1}.S4, {d}.S4", tied: true},
			minimum: words("VFMINNM"), maximum: words("VFMAXNM"), sqrt: unary("VFSQRT", "S4"),
			toFloat: unary("VSCVTF", "S4"), truncate: unary("VFCVTZS", "S4"),
			round: {text: "VFRINTN {0}.S4, {d}.S4; VFCVTZS {d}.S4, {d}.S4"},

			and: shaped("VAND", "B16"), or: shaped("VORR", "B16"), xor: shaped("VEOR", "B16"),
			add32: words("VADD"), sub32: words("VSUB"), min32: words("VSMIN"), max32: words("VSMAX"), over32: words("VCMGT"),
			shl32: unary("VSHL ${n},", "S4"), shr32: unary("VSSHR ${n},", "S4"), shrUnsigned32: unary("VUSHR ${n},", "S4"),
			add16: shaped("VADD", "H8"), sub16: shaped("VSUB", "H8"), mul16: shaped("VMUL", "H8"),
			min16: shaped("VSMIN", "H8"), max16: shaped("VSMAX", "H8"), shr16: unary("VSSHR ${n},", "H8"),

			pack32:   {text: "VSQXTN {0}.S4, {d}.H4; VSQXTN2 {1}.S4, {d}.H8", tied: true},
			shuffle:  {text: "VTBL {1}.B16, [{0}.B16], {d}.B16"},
			zipLow16: shaped("VZIP1", "H8"), zipHigh16: shaped("VZIP2", "H8"),
			zipLow32: words("VZIP1"), zipHigh32: words("VZIP2"),
			zipLow64: shaped("VZIP1", "D2"), zipHigh64: shaped("VZIP2", "D2"),

			// The two products of a pair stay in lanes of their own until the end.
			lowProduct:     {text: "VSMULL {1}.H4, {0}.H4, {d}.S4"},
			highProduct:    {text: "VSMULL2 {1}.H8, {0}.H8, {d}.S4"},
			lowAccumulate:  {text: "VSMLAL {2}.H4, {1}.H4, {d}.S4", tied: true},
			highAccumulate: {text: "VSMLAL2 {2}.H8, {1}.H8, {d}.S4", tied: true},
			addPairs32:     words("VADDP"),
			difference8:    {text: "VUQSUB {1}.B16, {0}.B16, V30.B16; VUQSUB {0}.B16, {1}.B16, {d}.B16; VORR V30.B16, {d}.B16, {d}.B16"},
			addBytePairs: {
				text: "VUSRA $8, {1}.H8, {d}.H8; VXTN {1}.H8, V30.B8; VUADDW V30.B8, {d}.H8, {d}.H8",
				tied: true,
			},
			laneMask: {text: "VADDV {0}.S4, V30; VMOV V30.S[0], {d}"},
		},
		pairProducts: []op{lowProduct, highProduct}, pairAccumulate: []op{lowAccumulate, highAccumulate},

		address: func(k *Kernel, o op, m Address) Address {
			m = k.withoutIndex(m, "ADD {1}<<{n}, {0}, {d}")
			if (o == splat32 || o == splat64 || o == prefetch) && (m.offset != 0 || m.base == stack) { // these take no offset
				return k.Pointer(m).At(0)
			}
			return m
		},
		constant: func(k *Kernel, data []byte) Vec {
			text := fmt.Sprintf("VMOVQ $%#x, $%#x, {d}", binary.LittleEndian.Uint64(data), binary.LittleEndian.Uint64(data[8:]))
			return Vec{k, k.emit(&instruction{text: text, result: &register{vector: true}, bytes: k.Bytes}).result, k.Bytes}
		},
		mask: func(v Vec) Int { return v.k.integer(laneMask, []*register{v.And(v.k.Constant(1, 2, 4, 8)).r}) },
		branch: func(c Condition, to destination) string {
			other := "{1}"
			if c.b == nil {
				other = fmt.Sprint("$", c.constant)
			}
			return fmt.Sprintf("CMP %s, {0}; B%s %s", other, codes[c.relation], to.label)
		},
		place: label, otherwise: jumpOver,
		spellVector: func(name string, _ int) string { return name },
		spellAddress: func(m Address) string {
			switch {
			case m.base == stack:
				return fmt.Sprintf("%d(RSP)", frameStart+8+m.offset)
			case m.offset == 0:
				return "(" + m.base.name + ")"
			}
			return fmt.Sprintf("%d(%s)", m.offset, m.base.name)
		},
	}
}
