package simd

import "math"

// The kernels in this file fuse multiplies and adds where the processor can, so
// they match their portable twins only to rounding. A decoder must not use them.

// Gemm sets the m×n matrix dst to init + a·b, where a is m×k and b is k×n.
// init may be dst itself, or a single row with a stride of zero, or empty for
// zeros. It is fastest when n is a multiple of 16.
func Gemm(dst, init, a, b Mat, m, k, n int) {
	gemm(dst, init, a.Data, a.Stride, 1, b, m, k, n)
}

// GemmT adds aᵀ·b to the m×n matrix dst, where a is k×m and b is k×n.
func GemmT(dst, a, b Mat, m, k, n int) {
	const span = 64 // rows of a and b that stay in the first-level cache
	for i := 0; i < k; i += span {
		gemm(dst, dst, a.Data[i*a.Stride:], 1, a.Stride, b.At(i, 0), m, min(span, k-i), n)
	}
}

func gemm(dst, init Mat, a []float32, aRow, aCol int, b Mat, m, k, n int) {
	if !Enabled || m <= 0 || k <= 0 || n <= 0 {
		gemmGo(dst, init, a, aRow, aCol, b, m, k, n)
		return
	}
	var first *float32
	if init.Data != nil {
		first, _ = &init.Data[0], init.Data[(m-1)*init.Stride+n-1]
	}
	_, _, _ = dst.Data[(m-1)*dst.Stride+n-1], a[(m-1)*aRow+(k-1)*aCol], b.Data[(k-1)*b.Stride+n-1]
	if wide {
		gemmVectorWide(&dst.Data[0], first, &a[0], &b.Data[0], dst.Stride, init.Stride, aRow, b.Stride, m, k, n, aCol)
	} else {
		gemmVector(&dst.Data[0], first, &a[0], &b.Data[0], dst.Stride, init.Stride, aRow, b.Stride, m, k, n, aCol)
	}
}

func gemmGo(dst, init Mat, a []float32, aRow, aCol int, b Mat, m, k, n int) {
	for i := range m {
		out := dst.Row(i, n)
		if init.Data == nil {
			clear(out)
		} else {
			copy(out, init.Row(i, n))
		}
		l := 0
		for ; l+4 <= k; l += 4 {
			p := i*aRow + l*aCol
			f0, f1, f2, f3 := a[p], a[p+aCol], a[p+2*aCol], a[p+3*aCol]
			b0, b1, b2, b3 := b.Row(l, len(out)), b.Row(l+1, len(out)), b.Row(l+2, len(out)), b.Row(l+3, len(out))
			for j, sum := range out {
				out[j] = sum + f0*b0[j] + f1*b1[j] + f2*b2[j] + f3*b3[j]
			}
		}
		for ; l < k; l++ {
			f := a[i*aRow+l*aCol]
			for j, v := range b.Row(l, len(out)) {
				out[j] += f * v
			}
		}
	}
}

// Depthwise filters each of the interleaved channels of three rows with its own
// 3×3 kernel. The rows hold n+2 positions and dst gets n. w holds nine rows of
// taps, one value per channel, then a row of biases. channels is a multiple of 8.
func Depthwise(dst []float32, rows [3][]float32, w []float32, n, channels int) {
	depthwise(dst, rows, w, n, channels, false)
}

// DepthwiseGrad adds to w the gradient of Depthwise's taps and biases, given
// the gradient of its output.
func DepthwiseGrad(grad []float32, rows [3][]float32, w []float32, n, channels int) {
	depthwise(grad, rows, w, n, channels, true)
}

// The kernels pass over the positions once for each vector of channels, so they get
// no more values of a row at a time than stay in the first-level cache.
const depthwiseSpan = 1024

func depthwise(centre []float32, rows [3][]float32, w []float32, n, channels int, grad bool) {
	if n <= 0 || !inVectors(channels) {
		depthwiseGo(centre, rows, w, n, channels, grad)
		return
	}
	end := (n+2)*channels - 1
	_, _, _, _, _ = centre[n*channels-1], rows[0][end], rows[1][end], rows[2][end], w[10*channels-1]
	span := max(depthwiseSpan/channels, 8)
	for x := 0; x < n; x += span {
		i := x * channels
		c, a, l, b, run := &centre[i], &rows[0][i], &rows[1][i], &rows[2][i], min(span, n-x)
		switch wide := wide && channels%16 == 0; {
		case grad && wide:
			depthwiseGradVectorWide(c, a, l, b, &w[0], run, channels)
		case grad:
			depthwiseGradVector(c, a, l, b, &w[0], run, channels)
		case wide:
			depthwiseVectorWide(c, a, l, b, &w[0], run, channels)
		default:
			depthwiseVector(c, a, l, b, &w[0], run, channels)
		}
	}
}

func depthwiseGo(centre []float32, rows [3][]float32, w []float32, n, channels int, grad bool) {
	bias := w[9*channels:][:channels]
	for x := range n {
		mid := centre[x*channels:][:channels]
		if grad {
			for c, g := range mid {
				bias[c] += g
			}
		} else {
			copy(mid, bias)
		}
		for t := range 9 {
			taps, in := w[t*channels:][:len(mid)], rows[t/3][(x+t%3)*channels:][:len(mid)]
			if grad {
				for c, g := range mid {
					taps[c] += g * in[c]
				}
				continue
			}
			for c, tap := range taps {
				mid[c] += float32(tap * in[c])
			}
		}
	}
}

// Gate sets dst to a·b/(1+|b|), where src holds runs of eight a and eight b in
// turn. len(dst) is a multiple of 8.
func Gate(dst, src []float32) {
	if src = src[:2*len(dst)]; !inVectors(len(dst)) {
		gateGo(dst, src)
		return
	}
	gateVector(&dst[0], &src[0], nil, len(dst))
}

// GateGrad sets dst to the gradient of Gate's src, given that of its output.
func GateGrad(dst, src, grad []float32) {
	if dst, src = dst[:2*len(grad)], src[:2*len(grad)]; !inVectors(len(grad)) {
		gateGradGo(dst, src, grad)
		return
	}
	gateGradVector(&dst[0], &src[0], &grad[0], len(grad))
}

func gateGo(dst, src []float32) {
	for i := range dst {
		j := i + i&^7
		dst[i] = src[j] * src[j+8] / (1 + Abs(src[j+8]))
	}
}

func gateGradGo(dst, src, grad []float32) {
	for i, g := range grad {
		j := i + i&^7
		a, b := src[j], src[j+8]
		r := 1 / (1 + Abs(b))
		dst[j], dst[j+8] = g*r*b, g*r*a*r
	}
}

// Compand divides the first 16 values of each row of x by the scale of their
// band and of their position, and maps each quotient z to z/(1+(z/6)²)^¼, which
// is linear for noise and tames strong edges.
func Compand(x Mat, bands *[16]float32, positions []float32) {
	n := len(positions)
	if !Enabled || n == 0 {
		compandGo(x, bands, positions)
		return
	}
	_ = x.Data[(n-1)*x.Stride+15]
	if wide {
		compandVectorWide(&x.Data[0], &bands[0], &positions[0], x.Stride, n)
	} else {
		compandVector(&x.Data[0], &bands[0], &positions[0], x.Stride, n)
	}
}

func compandGo(x Mat, bands *[16]float32, positions []float32) {
	for i, p := range positions {
		row := x.Row(i, 16)
		for b, v := range row {
			z := v / (bands[b] * p)
			row[b] = z / float32(math.Sqrt(math.Sqrt(float64(1+z*z/36))))
		}
	}
}

// AddProducts adds x·y to the first 16 values of each of n rows of dst.
func AddProducts(dst, x, y Mat, n int) {
	if !Enabled || n == 0 {
		addProductsGo(dst, x, y, n)
		return
	}
	_, _, _ = dst.Row(n-1, 16)[15], x.Row(n-1, 16)[15], y.Row(n-1, 16)[15]
	addProductsVector(&dst.Data[0], &x.Data[0], &y.Data[0], dst.Stride, x.Stride, y.Stride, n)
}

func addProductsGo(dst, x, y Mat, n int) {
	for i := range n {
		sums, factors := dst.Row(i, 16), y.Row(i, 16)
		for b, v := range x.Row(i, 16) {
			sums[b] += v * factors[b]
		}
	}
}

// Affine sets 16 values of dst per position to (x·(½+gain) + offset) times the
// scale of their band and position. A row of terms is 16 gains, then 16 offsets.
func Affine(dst []float32, x, terms Mat, bands *[16]float32, positions []float32) {
	n := len(positions)
	if dst = dst[:16*n]; !Enabled || n == 0 {
		affineGo(dst, x, terms, bands, positions)
		return
	}
	_, _ = x.Data[(n-1)*x.Stride+15], terms.Data[(n-1)*terms.Stride+31]
	if wide {
		affineVectorWide(&dst[0], &x.Data[0], &terms.Data[0], &bands[0], &positions[0], x.Stride, terms.Stride, n)
	} else {
		affineVector(&dst[0], &x.Data[0], &terms.Data[0], &bands[0], &positions[0], x.Stride, terms.Stride, n)
	}
}

func affineGo(dst []float32, x, terms Mat, bands *[16]float32, positions []float32) {
	for i, p := range positions {
		t := terms.Row(i, 32)
		for b, v := range x.Row(i, 16) {
			dst[16*i+b] = (v*(0.5+t[b]) + t[16+b]) * bands[b] * p
		}
	}
}
