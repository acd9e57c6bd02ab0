package kernel

import (
	"cmp"
	"fmt"
	"strings"
)

// avx2 is amd64 with AVX2 and FMA. It leaves out R15, which dynamic linking overwrites.
func avx2() *target {
	binary := func(name string) form { return form{text: name + " {1}, {0}, {d}", inMemory: []int{1}} }
	commutative := func(name string) form { return form{text: name + " {1}, {0}, {d}", inMemory: []int{1, 0}} }
	unary := func(name string) form { return form{text: name + " {0}, {d}"} }
	load := func(name string) form { return form{text: name + " {m}, {d}"} }
	store := func(name string) form { return form{text: name + " {0}, {m}"} }
	overwriting := func(text string) form { return form{text: text + ", {d}", tied: true} }
	return &target{
		arch: "amd64", bytes: 32, epilogue: "VZEROUPPER",
		scalars: strings.Fields("AX BX CX DX SI DI R8 R9 R10 R11 R12 R13 R14"), vectors: numbered("Y", 16),
		forms: map[op]form{
			intConstant:    {text: "MOVQ ${n}, {d}"},
			intArgument:    {text: "MOVQ %s, {d}"},
			intResult:      {text: "MOVQ {0}, %s"},
			intCopy:        unary("MOVQ"),
			intPointer:     load("LEAQ"),
			intPlus:        {text: "LEAQ {n}({0}), {d}"},
			intAdd:         {text: "LEAQ ({0})({1}*1), {d}"},
			intSub:         overwriting("SUBQ {1}"),
			intMul:         overwriting("IMULQ {1}"),
			intAnd:         overwriting("ANDQ {1}"),
			intShl:         overwriting("SHLQ ${n}"),
			intShr:         overwriting("SARQ ${n}"),
			intShrUnsigned: overwriting("SHRQ ${n}"),
			intXor:         overwriting("XORQ {1}"),
			intMin:         overwriting("CMPQ {1}, {d}; CMOVQLT {1}"),
			intBorrow:      {text: "CMPQ {0}, {1}; SBBQ {d}, {d}"},
			load8:          load("MOVBQZX"), load16: load("MOVWQZX"), load32: load("MOVLQSX"), load64: load("MOVQ"),
			store8: store("MOVB"), store16: store("MOVW"), store32: store("MOVL"), store64: store("MOVQ"),
			prefetch: {text: "PREFETCHT0 {m}"},

			floatArgument: {text: "VBROADCASTSS %s, {d}"},
			floatResult:   {text: "VMOVSS {0}, %s"},
			vectorCopy:    unary("VMOVAPS"),
			zero:          {text: "VPXOR X{#d}, X{#d}, X{#d}"},
			fromInt:       {text: "VMOVD {0}, X{#d}; VPBROADCASTD X{#d}, {d}"},
			toInt:         {text: "VMOVD X{#0}, {d}"},
			loadLane:      load("VMOVSS"), loadLanes: load("VMOVSD"), loadVector: load("VMOVUPS"),
			loadWidened8: load("VPMOVZXBD"), loadWidened16: load("VPMOVSXWD"),
			splat32: load("VBROADCASTSS"), splat64: load("VPBROADCASTQ"),
			storeLane: store("VMOVSS"), storeLanes: store("VMOVSD"), storeVector: store("VMOVUPS"),

			add: commutative("VADDPS"), sub: binary("VSUBPS"), mul: commutative("VMULPS"), div: binary("VDIVPS"),
			mulAdd:  {text: "VFMADD231PS {2}, {1}, {d}", tied: true, inMemory: []int{2, 1}},
			minimum: binary("VMINPS"), maximum: binary("VMAXPS"), sqrt: unary("VSQRTPS"),
			toFloat: unary("VCVTDQ2PS"), truncate: unary("VCVTTPS2DQ"), round: unary("VCVTPS2DQ"),

			and: commutative("VPAND"), or: commutative("VPOR"), xor: commutative("VPXOR"),
			add32: commutative("VPADDD"), sub32: binary("VPSUBD"), over32: binary("VPCMPGTD"),
			min32: commutative("VPMINSD"), max32: commutative("VPMAXSD"),
			shl32: unary("VPSLLD ${n},"), shr32: unary("VPSRAD ${n},"), shrUnsigned32: unary("VPSRLD ${n},"),
			add16: commutative("VPADDW"), sub16: binary("VPSUBW"), mul16: commutative("VPMULLW"),
			min16: commutative("VPMINSW"), max16: commutative("VPMAXSW"), shr16: unary("VPSRAW ${n},"),

			pack32: binary("VPACKSSDW"), shuffle: binary("VPSHUFB"),
			zipLow16: binary("VPUNPCKLWD"), zipHigh16: binary("VPUNPCKHWD"),
			zipLow32: binary("VUNPCKLPS"), zipHigh32: binary("VUNPCKHPS"),
			zipLow64: binary("VUNPCKLPD"), zipHigh64: binary("VUNPCKHPD"),
			unweave:   unary("VPERMQ $0xd8,"),
			highHalf:  {text: "VEXTRACTI128 ${n}, {0}, X{#d}"},
			join:      {text: "VINSERTI128 $1, X{#1}, {0}, {d}"},
			lowHalves: {text: "VINSERTI128 $1, X{#1}, {0}, {d}"}, highHalves: binary("VPERM2I128 $0x31,"),

			pairProduct: commutative("VPMADDWD"), distance8: commutative("VPSADBW"), laneMask: unary("VMOVMSKPS"),
		},
		pairProducts: []op{pairProduct},

		address: func(_ *Kernel, _ op, m Address) Address { return m },
		constant: func(k *Kernel, data []byte) Vec {
			text := fmt.Sprintf("VMOVUPS %s(SB), {d}", k.symbol(data))
			return Vec{k, k.emit(&instruction{text: text, result: &register{vector: true}, bytes: k.Bytes}).result, k.Bytes}
		},
		mask: func(v Vec) Int { return Int{v.k, v.k.compute(laneMask, false, v.bytes, []*register{v.r})} },
		branch: func(c Condition, to destination) string {
			other := "{1}"
			if c.b == nil {
				other = fmt.Sprint("$", c.constant)
			}
			return fmt.Sprintf("CMPQ {0}, %s; J%s %s", other, conditionCodes[c.relation], to.label)
		},
		place: label, otherwise: jumpOver,
		spellVector: func(name string, bytes int) string {
			if bytes == 16 {
				return "X" + name[1:]
			}
			return name
		},
		spellAddress: func(m Address) string {
			text := fmt.Sprintf("%d(%s)", m.offset, cmp.Or(m.base.name, "SP"))
			if m.index != nil {
				text += fmt.Sprintf("(%s*%d)", m.index.name, 1<<m.shift)
			}
			return text
		},
	}
}

var conditionCodes = [...]string{less: "LT", atLeast: "GE", greater: "GT", atMost: "LE", equal: "EQ", unequal: "NE", below: "CS", notBelow: "CC"}

func label(d destination) string { return d.label + ":" }

func jumpOver(d, end destination) string { return "JMP " + end.label + "; " + label(d) }
