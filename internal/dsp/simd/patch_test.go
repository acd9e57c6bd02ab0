package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPatchKernelsMatchTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	patch := func() *Patch { return (*Patch)(normals(rng, 64)) }
	m, plane := patch(), Mat{normals(rng, 8*11), 11}
	var got, want Patch
	PatchTransform(&got, plane, m)
	patchTransformGo(&want, plane, m)
	requireNear(t, "PatchTransform", got[:], want[:], 1e-5)

	twin := Mat{slices.Clone(plane.Data), plane.Stride}
	PatchTransformAdd(plane, &got, m, 0.3)
	patchTransformAddGo(twin, &got, m, 0.3)
	PatchAdd(plane, m, 2)
	patchAddGo(twin, m, 2)
	requireNear(t, "PatchTransformAdd and PatchAdd", plane.Data, twin.Data, 1e-4)

	a, b := normals(rng, 8*11), plane.Data[2:]
	requireNear(t, "PatchDistance", []float32{PatchDistance(a, b, 11)}, []float32{patchDistanceGo(a, b, 11)}, 1e-4)

	variances := patch()
	Mul(variances[:], variances[:], variances[:])
	Threshold(&got, variances, 9)
	thresholdGo(&want, variances, 9)
	requireNear(t, "Threshold", got[:], want[:], 1e-4)

	var noisy, pilot Group
	for i := range noisy {
		noisy[i], pilot[i] = *patch(), *patch()
	}
	other := noisy
	Hadamard(&noisy)
	hadamardGo(&other)
	if noisy != other {
		t.Error("Hadamard differs from its twin")
	}
	sum, twinSum := Wiener(&noisy, &pilot, variances, 2, 0.7), wienerGo(&other, &pilot, variances, 2, 0.7)
	requireNear(t, "Wiener's sum", []float32{sum}, []float32{twinSum}, 1e-4)
	for i := range noisy {
		requireNear(t, "Wiener", noisy[i][:], other[i][:], 1e-5)
	}
}

func TestMatchMatchesTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	const stride = 45
	plane := make([]byte, 50*stride)
	for i := range plane {
		plane[i] = byte(rng.Uint32())
	}
	for _, height := range []int{6, 17, 33} {
		var got, want [32]uint32
		Match(&got, plane, stride, 5*stride+20, 3, height)
		matchGo(&want, plane, stride, 5*stride+20, 3, height)
		if got != want || got[0] != 5*MatchWidth+17 {
			t.Errorf("height %d: got %x, want %x with the patch itself first", height, got, want)
		}
	}
}
