package kernel

import (
	"encoding/binary"
	"fmt"
)

// wasm is WebAssembly with 128-bit vectors, which assemblers before Go 1.27 lack.
// That one cannot spell a shuffle of two vectors or a load that splats or widens,
// so the forms do without them. It takes a lane, and the offset of V128Store, only
// from a second operand.
func wasm() *target {
	unary := func(code string) form { return form{text: "Get {0}; " + code + "; Set {d}"} }
	binary := func(code string) form { return form{text: "Get {0}; Get {1}; " + code + "; Set {d}"} }
	// Pmin and Pmax return their first operand where either is NaN.
	swapped := func(code string) form { return form{text: "Get {1}; Get {0}; " + code + "; Set {d}"} }
	shift := func(code string) form { return unary("I32Const ${n}; " + code) }
	load := func(code, then string) form { return form{text: "{m}; " + code + " ${o}; " + then + "Set {d}"} }
	store := func(value, code string) form { return form{text: "{m}; Get {0}; " + value + code + " ${o}"} }
	zip := func(widen, shift string, bits int) form {
		return form{text: fmt.Sprintf("Get {0}; %[1]s; Get {1}; %[1]s; I32Const $%[3]d; %[2]s; V128Or; Set {d}", widen, shift, bits)}
	}
	const noLanes = "V128Const $0, $0; "
	return &target{
		arch: "wasm", constraint: "go1.27", bytes: 16,
		scalars: numbered("R", 16), vectors: numbered("V", 16),
		forms: map[op]form{
			intConstant: {text: "MOVD ${n}, {d}"},
			intArgument: {text: "MOVD %s, {d}"},
			intResult:   {text: "MOVD {0}, %s"},
			intCopy:     {text: "Get {0}; Set {d}"},
			intPointer:  {text: "{m}; I64ExtendI32U; I64Const ${o}; I64Add; Set {d}"},
			intPlus:     unary("I64Const ${n}; I64Add"),
			intAdd:      binary("I64Add"), intSub: binary("I64Sub"), intMul: binary("I64Mul"), intAnd: binary("I64And"),
			intShl: unary("I64Const ${n}; I64Shl"), intShr: unary("I64Const ${n}; I64ShrS"),
			intShrUnsigned: unary("I64Const ${n}; I64ShrU"), intXor: binary("I64Xor"),
			intMin:    binary("Get {0}; Get {1}; I64LtS; Select"),
			intBorrow: {text: "I64Const $0; " + binary("I64LtU; I64ExtendI32U; I64Sub").text},
			load8:     load("I64Load8U", ""), load16: load("I64Load16U", ""), load32: load("I64Load32S", ""), load64: load("I64Load", ""),
			store8: store("", "I64Store8"), store16: store("", "I64Store16"), store32: store("", "I64Store32"), store64: store("", "I64Store"),

			floatArgument: {text: "F32Load %s; F32x4Splat; Set {d}"},
			floatResult:   {text: "Get SP; Get {0}; F32x4ExtractLane $0, $0; F32Store %s"},
			vectorCopy:    {text: "Get {0}; Set {d}"},
			zero:          {text: noLanes + "Set {d}"},
			fromInt:       unary("I32WrapI64; I32x4Splat"),
			toInt:         unary("I32x4ExtractLane $0, $0; I64ExtendI32U"),
			loadLane:      {text: noLanes + load("F32Load", "F32x4ReplaceLane $0, $0; ").text},
			loadLanes:     {text: noLanes + load("F64Load", "F64x2ReplaceLane $0, $0; ").text},
			loadVector:    load("V128Load", ""),
			loadWidened8:  load("F32Load", "F32x4Splat; I16x8ExtendLowI8x16U; I32x4ExtendLowI16x8U; "),
			loadWidened16: load("F64Load", "F64x2Splat; I32x4ExtendLowI16x8S; "),
			splat32:       load("F32Load", "F32x4Splat; "), splat64: load("F64Load", "F64x2Splat; "),
			storeLane:   store("F32x4ExtractLane $0, $0; ", "F32Store"),
			storeLanes:  store("F64x2ExtractLane $0, $0; ", "F64Store"),
			storeVector: {text: "{m}; Get {0}; V128Store $0, ${o}"},

			add: binary("F32x4Add"), sub: binary("F32x4Sub"), mul: binary("F32x4Mul"), div: binary("F32x4Div"),
			minimum: swapped("F32x4Pmin"), maximum: swapped("F32x4Pmax"), sqrt: unary("F32x4Sqrt"),
			toFloat: unary("F32x4ConvertI32x4S"), truncate: unary("I32x4TruncSatF32x4S"),
			round: unary("F32x4Nearest; I32x4TruncSatF32x4S"),

			and: binary("V128And"), or: binary("V128Or"), xor: binary("V128Xor"),
			add32: binary("I32x4Add"), sub32: binary("I32x4Sub"), over32: binary("I32x4GtS"),
			min32: binary("I32x4MinS"), max32: binary("I32x4MaxS"),
			shl32: shift("I32x4Shl"), shr32: shift("I32x4ShrS"), shrUnsigned32: shift("I32x4ShrU"),
			add16: binary("I16x8Add"), sub16: binary("I16x8Sub"), mul16: binary("I16x8Mul"),
			min16: binary("I16x8MinS"), max16: binary("I16x8MaxS"), shr16: shift("I16x8ShrS"),

			pack32: binary("I16x8NarrowI32x4S"), shuffle: binary("I8x16Swizzle"),
			zipLow16: zip("I32x4ExtendLowI16x8U", "I32x4Shl", 16), zipHigh16: zip("I32x4ExtendHighI16x8U", "I32x4Shl", 16),
			zipLow32: zip("I64x2ExtendLowI32x4U", "I64x2Shl", 32), zipHigh32: zip("I64x2ExtendHighI32x4U", "I64x2Shl", 32),
			zipLow64:  binary("F64x2ExtractLane $0, $0; F64x2ReplaceLane $0, $1"),
			zipHigh64: swapped("F64x2ExtractLane $0, $1; F64x2ReplaceLane $0, $0"),

			pairProduct:  binary("I32x4DotI16x8S"),
			difference8:  binary("I8x16SubSatU; Get {1}; Get {0}; I8x16SubSatU; V128Or"),
			addBytePairs: binary("I16x8ExtaddPairwiseI8x16U; I16x8Add"),
			laneMask:     unary("I32x4Bitmask; I64ExtendI32U"),
		},
		pairProducts: []op{pairProduct},

		address: func(k *Kernel, o op, m Address) Address {
			m = k.withoutIndex(m, "Get {0}; Get {1}; I64Const ${n}; I64Shl; I64Add; Set {d}")
			if m.offset < 0 && o != intPointer {
				return k.Pointer(m).At(0)
			}
			return m
		},
		constant: wasmConstant,
		mask:     func(v Vec) Int { return v.k.integer(laneMask, []*register{v.r}) },
		branch:   wasmBranch,
		place: func(d destination) string {
			if d.backwards {
				return "Loop"
			}
			return "End"
		},
		otherwise:   func(_, _ destination) string { return "Else" },
		spellVector: func(name string, _ int) string { return name },
		spellAddress: func(m Address) string {
			if m.base == stack {
				return "Get SP"
			}
			return "Get " + m.base.name + "; I32WrapI64"
		},
	}
}

func wasmConstant(k *Kernel, data []byte) Vec {
	low, high := int64(binary.LittleEndian.Uint64(data)), int64(binary.LittleEndian.Uint64(data[8:]))
	text := fmt.Sprintf("V128Const $%d, $%d; Set {d}", low, high)
	return Vec{k, k.emit(&instruction{text: text, result: &register{vector: true}, bytes: k.Bytes}).result, k.Bytes}
}

func wasmBranch(c Condition, to destination) string {
	other := "Get {1}"
	if c.b == nil {
		other = fmt.Sprint("I64Const $", c.constant)
	}
	compare := func(c Condition) string {
		names := [...]string{less: "LtS", atLeast: "GeS", greater: "GtS", atMost: "LeS", equal: "Eq", unequal: "Ne", below: "LtU", notBelow: "GeU"}
		return fmt.Sprintf("Get {0}; %s; I64%s; ", other, names[c.relation])
	}
	if to.backwards {
		return compare(c) + "BrIf $0; End"
	}
	return compare(c.not()) + "If"
}
