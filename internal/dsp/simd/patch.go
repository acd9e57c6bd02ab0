package simd

import "slices"

// The kernels in this file, other than Match and Hadamard, fuse multiplies and
// adds where the processor can. They match their twins only to rounding, so a
// decoder must not use them.

// A Patch is 8×8 samples or coefficients, or an 8×8 matrix, in row order.
type Patch [64]float32

// A Group is a stack of similar patches.
type Group [16]Patch

// PatchTransform sets dst to mᵀ·P·m, where P is the top left patch of src.
func PatchTransform(dst *Patch, src Mat, m *Patch) {
	if !Enabled {
		patchTransformGo(dst, src, m)
		return
	}
	_ = src.Data[7*src.Stride+7]
	patchTransformVector(dst, &src.Data[0], m, src.Stride)
}

// PatchTransformAdd adds weight·mᵀ·src·m to the top left patch of dst.
func PatchTransformAdd(dst Mat, src, m *Patch, weight float32) {
	if !Enabled {
		patchTransformAddGo(dst, src, m, weight)
		return
	}
	_ = dst.Data[7*dst.Stride+7]
	patchTransformAddVector(&dst.Data[0], src, m, dst.Stride, weight)
}

// PatchAdd adds weight·src to the top left patch of dst.
func PatchAdd(dst Mat, src *Patch, weight float32) {
	if !Enabled {
		patchAddGo(dst, src, weight)
		return
	}
	_ = dst.Data[7*dst.Stride+7]
	patchAddVector(&dst.Data[0], src, dst.Stride, weight)
}

// PatchDistance returns the sum of absolute differences between the patches at the
// starts of a and b.
func PatchDistance(a, b []float32, stride int) float32 {
	if !Enabled {
		return patchDistanceGo(a, b, stride)
	}
	_, _ = a[7*stride+7], b[7*stride+7]
	return patchDistanceVector(&a[0], &b[0], stride)
}

// Hadamard transforms a group along its stack. Doing so twice multiplies it by 16.
func Hadamard(g *Group) {
	if !Enabled {
		hadamardGo(g)
		return
	}
	hadamardVector(g)
}

// Threshold multiplies each coefficient c by c⁴/(c⁴+v²), a smooth threshold at
// √v, where v is scale times its entry in variances and must be positive.
func Threshold(x, variances *Patch, scale float32) {
	if !Enabled {
		thresholdGo(x, variances, scale)
		return
	}
	thresholdVector(x, variances, scale)
}

// Wiener replaces each noisy coefficient y with trust·(g·y − p), a step from its
// pilot p towards Wiener's estimate: g = p²/(p²+v), with v as in Threshold. It
// returns the sum of g.
func Wiener(noisy, pilot *Group, variances *Patch, scale, trust float32) float32 {
	if !Enabled {
		return wienerGo(noisy, pilot, variances, scale, trust)
	}
	return wienerVector(noisy, pilot, variances, scale, trust)
}

// MatchWidth is the number of candidates in each row that Match searches.
const MatchWidth = 32

// Match compares the 8×8 patch at plane[patch] with those at MatchWidth×height
// places from plane[window]. It deals the places into 32 classes that run
// obliquely through the window, and gives the best of each, best first, as the
// sum of absolute differences<<16 + row·MatchWidth + column.
func Match(sorted *[32]uint32, plane []byte, stride, patch, window, height int) {
	if height < 1 || height > 1<<16/MatchWidth {
		panic("simd: Match: height out of range")
	}
	if !Enabled {
		matchGo(sorted, plane, stride, patch, window, height)
		return
	}
	_, _ = plane[patch+7*stride+7], plane[window+(height+6)*stride+MatchWidth+6]
	matchVector(sorted, &plane[patch], &plane[window], stride, height)
}

func patchTransformGo(dst *Patch, src Mat, m *Patch) {
	var turned Patch
	halfTransform(&turned, src, m)
	halfTransform(dst, Mat{turned[:], 8}, m)
}

// halfTransform sets dst to the transpose of src·m.
func halfTransform(dst *Patch, src Mat, m *Patch) {
	for i := range 8 {
		r := (*[8]float32)(src.Row(i, 8))
		for j := range 8 {
			dst[8*j+i] = r[0]*m[j] + r[1]*m[8+j] + r[2]*m[16+j] + r[3]*m[24+j] + r[4]*m[32+j] + r[5]*m[40+j] + r[6]*m[48+j] + r[7]*m[56+j]
		}
	}
}

func patchTransformAddGo(dst Mat, src, m *Patch, weight float32) {
	var out Patch
	patchTransformGo(&out, Mat{src[:], 8}, m)
	patchAddGo(dst, &out, weight)
}

func patchAddGo(dst Mat, src *Patch, weight float32) {
	for i := range 8 {
		row := dst.Row(i, 8)
		for j := range row {
			row[j] += weight * src[8*i+j]
		}
	}
}

func patchDistanceGo(a, b []float32, stride int) (sum float32) {
	for y := range 8 {
		other := (*[8]float32)(b[y*stride:])
		for x, v := range (*[8]float32)(a[y*stride:]) {
			sum += Abs(v - other[x])
		}
	}
	return sum
}

func hadamardGo(g *Group) {
	for step := 1; step < len(g); step *= 2 {
		for i := range g {
			if i&step != 0 {
				continue
			}
			a, b := &g[i], &g[i+step]
			for j := range a {
				a[j], b[j] = a[j]+b[j], a[j]-b[j]
			}
		}
	}
}

func thresholdGo(x, variances *Patch, scale float32) {
	for i, c := range x {
		v, power := scale*variances[i], c*c*c*c
		x[i] = c * (power / (power + v*v))
	}
}

func wienerGo(noisy, pilot *Group, variances *Patch, scale, trust float32) (sum float32) {
	for k := range noisy {
		for i, p := range &pilot[k] {
			g := p * p / (p*p + scale*variances[i])
			noisy[k][i] = trust * (g*noisy[k][i] - p)
			sum += g
		}
	}
	return sum
}

func matchGo(sorted *[32]uint32, plane []byte, stride, patch, window, height int) {
	var best [4][8]uint32
	for i := range 32 {
		best[i/8][i%8] = 1<<32 - 1
	}
	for y := range height {
		for x := range MatchWidth {
			sum := 0
			for i := range 8 {
				a, b := (*[8]byte)(plane[patch+i*stride:]), (*[8]byte)(plane[window+(y+i)*stride+x:])
				for j, v := range a {
					d := int(v) - int(b[j])
					sum += max(d, -d)
				}
			}
			// Classes move on by a vector and a lane with each row, and by one more
			// lane when they wrap round.
			turns := x%8/2 + y
			slot := &best[turns%4][(x/8*2+x%2+y+turns/4)%8]
			*slot = min(*slot, uint32(sum<<16+y*MatchWidth+x))
		}
	}
	for i := range best {
		copy(sorted[8*i:], best[i][:])
	}
	slices.Sort(sorted[:])
}
