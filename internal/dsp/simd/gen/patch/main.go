// Command patch writes the AVX2 and FMA kernels that work on 8×8 patches.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("!purego")
	transform()
	transformAdd()
	windowAdd()
	hadamard()
	threshold()
	wiener()
	match()
	build.Generate()
}

func load(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// loadBytes loads a count of floats as a count of bytes.
func loadBytes(name string) reg.Register {
	r := load(name)
	build.SHLQ(operand.U8(2), r)
	return r
}

func at(base reg.Register, disp int) operand.Mem { return operand.Mem{Base: base, Disp: disp} }

func vector(m operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VMOVUPS(m, v)
	return v
}

func broadcast(m operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTSS(m, v)
	return v
}

func scalar(name string) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTSS(build.Load(build.Param(name), build.XMM()), v)
	return v
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}

// rows returns the addresses of eight rows.
func rows(base, stride reg.Register) [8]operand.Mem {
	var out [8]operand.Mem
	for i := 0; i < 8; i += 3 {
		for j := i; j < min(i+3, 8); j++ {
			out[j] = at(base, 0)
			if j > i {
				out[j] = out[j].Idx(stride, uint8(j-i))
			}
		}
		if i < 6 {
			next := build.GP64()
			build.LEAQ(at(base, 0).Idx(stride, 2), next)
			build.ADDQ(stride, next)
			base = next
		}
	}
	return out
}

func packedRows(base reg.Register) (out [8]operand.Mem) {
	for i := range out {
		out[i] = at(base, 32*i)
	}
	return out
}

func accumulate(first bool, a, b, sum reg.VecVirtual) {
	if first {
		build.VMULPS(a, b, sum)
	} else {
		build.VFMADD231PS(a, b, sum)
	}
}

// sandwich computes Mᵀ·src·M and hands each row of it to store.
func sandwich(src [8]operand.Mem, store func(row int, v reg.VecVirtual)) {
	m := load("m")
	var right [8]reg.VecVirtual
	for i := range right {
		right[i] = build.YMM()
	}
	for k := range 8 {
		row := vector(at(m, 32*k))
		for i, sum := range right {
			accumulate(k == 0, broadcast(src[i].Offset(4*k)), row, sum)
		}
	}
	for first := 0; first < 8; first += 4 {
		sums := []reg.VecVirtual{build.YMM(), build.YMM(), build.YMM(), build.YMM()}
		for i, row := range right {
			for j, sum := range sums {
				accumulate(i == 0, broadcast(at(m, 32*i+4*(first+j))), row, sum)
			}
		}
		for j, sum := range sums {
			store(first+j, sum)
		}
	}
}

func transform() {
	build.TEXT("patchTransformFMA", build.NOSPLIT, "func(dst, src, m *float32, stride int)")
	dst := load("dst")
	sandwich(rows(load("src"), loadBytes("stride")), func(row int, v reg.VecVirtual) { build.VMOVUPS(v, at(dst, 32*row)) })
	finish()
}

func transformAdd() {
	build.TEXT("patchTransformAddFMA", build.NOSPLIT, "func(dst, src, m *float32, stride int, weight float32)")
	dst, weight := rows(load("dst"), loadBytes("stride")), scalar("weight")
	sandwich(packedRows(load("src")), func(row int, v reg.VecVirtual) {
		build.VFMADD213PS(dst[row], weight, v)
		build.VMOVUPS(v, dst[row])
	})
	finish()
}

func windowAdd() {
	build.TEXT("patchAddFMA", build.NOSPLIT, "func(dst, src *float32, stride int, weight float32)")
	dst, weight := rows(load("dst"), loadBytes("stride")), scalar("weight")
	for row, m := range packedRows(load("src")) {
		v := vector(m)
		build.VFMADD213PS(dst[row], weight, v)
		build.VMOVUPS(v, dst[row])
	}
	finish()
}

// loop runs body for each 32-byte offset below size.
func loop(label string, size int, body func(offset reg.Register)) {
	offset := build.GP64()
	build.XORQ(offset, offset)
	build.Label(label)
	body(offset)
	build.ADDQ(operand.U8(32), offset)
	build.CMPQ(offset, operand.U32(uint32(size)))
	build.JLT(operand.LabelRef(label))
}

func hadamard() {
	build.TEXT("hadamardAVX2", build.NOSPLIT, "func(group *float32)")
	group := load("group")
	butterfly := func(a, b reg.VecVirtual) (sum, difference reg.VecVirtual) {
		sum, difference = build.YMM(), build.YMM()
		build.VADDPS(b, a, sum)
		build.VSUBPS(b, a, difference)
		return sum, difference
	}
	loop("column", 256, func(offset reg.Register) {
		for _, step := range []int{1, 4} {
			for i := range 4 {
				member := func(j int) operand.Mem { return at(group, 256*(i*4/step+j*step)).Idx(offset, 1) }
				a, b := butterfly(vector(member(0)), vector(member(1)))
				c, d := butterfly(vector(member(2)), vector(member(3)))
				a, c = butterfly(a, c)
				b, d = butterfly(b, d)
				for j, v := range []reg.VecVirtual{a, b, c, d} {
					build.VMOVUPS(v, member(j))
				}
			}
		}
	})
	finish()
}

func threshold() {
	build.TEXT("thresholdAVX2", build.NOSPLIT, "func(x, variances *float32, scale float32)")
	x, variances, scale := load("x"), load("variances"), scalar("scale")
	for i := 0; i < 256; i += 32 {
		c, v, power := vector(at(x, i)), build.YMM(), build.YMM()
		build.VMULPS(at(variances, i), scale, v)
		build.VMULPS(c, c, power)
		build.VMULPS(power, power, power)
		build.VFMADD213PS(power, v, v)
		build.VDIVPS(v, power, power)
		build.VMULPS(power, c, c)
		build.VMOVUPS(c, at(x, i))
	}
	finish()
}

func wiener() {
	build.TEXT("wienerFMA", build.NOSPLIT, "func(noisy, pilot, variances, sums *float32, scale, trust float32)")
	noisy, pilot, variances := load("noisy"), load("pilot"), load("variances")
	scale, trust, total := scalar("scale"), scalar("trust"), build.YMM()
	build.VXORPS(total, total, total)
	loop("column", 256, func(offset reg.Register) {
		v := build.YMM()
		build.VMULPS(at(variances, 0).Idx(offset, 1), scale, v)
		for i := 0; i < 16*256; i += 256 {
			target := at(noisy, i).Idx(offset, 1)
			y, p, gain, sum := vector(target), vector(at(pilot, i).Idx(offset, 1)), build.YMM(), build.YMM()
			build.VMULPS(p, p, gain)
			build.VADDPS(v, gain, sum)
			build.VDIVPS(sum, gain, gain)
			build.VADDPS(gain, total, total)
			build.VFMSUB213PS(p, gain, y)
			build.VMULPS(trust, y, y)
			build.VMOVUPS(y, target)
		}
	})
	build.VMOVUPS(total, at(load("sums"), 0))
	finish()
}

func constant(name string, values ...uint32) operand.Mem {
	m := build.GLOBL(name, build.RODATA|build.NOPTR)
	for i, v := range values {
		build.DATA(4*i, operand.U32(v))
	}
	return m
}

// match follows matchGo. VPSADBW compares one row of the patch with four rows
// eight apart, so two loads a byte apart fill a vector with eight candidates.
func match() {
	columns := constant("patchColumns", 0, 1, 8, 9, 16, 17, 24, 25)
	turn := constant("patchTurn", 1, 2, 3, 4, 5, 6, 7, 0)
	two, nextRow := constant("patchTwo", 2, 2, 2, 2, 2, 2, 2, 2), constant("patchNextRow", 24, 24, 24, 24, 24, 24, 24, 24)
	build.TEXT("matchAVX2", build.NOSPLIT, "func(sorted *uint32, patch, window *byte, stride, height int)")
	stride := load("stride")
	var patch [8]reg.VecVirtual
	for i, m := range rows(load("patch"), stride) {
		patch[i] = build.YMM()
		build.VPBROADCASTQ(m, patch[i])
	}
	var best [4]reg.VecVirtual
	for i := range best {
		best[i] = build.YMM()
		build.VPCMPEQD(best[i], best[i], best[i])
	}
	index, window, height := vector(columns), load("window"), load("height")
	build.Label("row")
	candidates := rows(window, stride)
	for pair := range best {
		sums, term := [2]reg.VecVirtual{build.YMM(), build.YMM()}, build.YMM()
		for shift, sum := range sums {
			build.VPSADBW(candidates[0].Offset(2*pair+shift), patch[0], sum)
			for i := 1; i < 8; i++ {
				build.VPSADBW(candidates[i].Offset(2*pair+shift), patch[i], term)
				build.VPADDD(term, sum, sum)
			}
			build.VPSLLQ(operand.U8(uint8(16+32*shift)), sum, sum)
		}
		build.VPOR(sums[1], sums[0], term)
		build.VPOR(index, term, term)
		build.VPMINUD(term, best[pair], best[pair])
		build.VPADDD(two, index, index)
	}
	order, carried := vector(turn), build.YMM()
	build.VPERMD(best[0], order, carried)
	for i := range 3 {
		build.VPERMD(best[i+1], order, best[i])
	}
	build.VPERMD(carried, order, best[3])
	build.VPADDD(nextRow, index, index)
	build.ADDQ(stride, window)
	build.DECQ(height)
	build.JNZ(operand.LabelRef("row"))
	sortKeys(best, load("sorted"))
	finish()
}

// sortKeys stores 32 distinct keys in order, by counting those below each.
func sortKeys(keys [4]reg.VecVirtual, dst reg.Register) {
	local := build.AllocLocal(256)
	var ranks [4]reg.VecVirtual
	for i, k := range keys {
		build.VMOVDQU(k, local.Offset(32*i))
		ranks[i] = build.YMM()
		build.VPXOR(ranks[i], ranks[i], ranks[i])
	}
	for j := range 32 {
		other, above := broadcast(local.Offset(4*j)), build.YMM()
		for i, k := range keys {
			build.VPCMPGTD(other, k, above)
			build.VPSUBD(above, ranks[i], ranks[i])
		}
	}
	for i, r := range ranks {
		build.VMOVDQU(r, local.Offset(128+32*i))
	}
	for j := range 32 {
		key, rank := build.GP32(), build.GP64()
		build.MOVL(local.Offset(4*j), key)
		build.MOVL(local.Offset(128+4*j), rank.As32())
		build.MOVL(key, at(dst, 0).Idx(rank, 4))
	}
}
