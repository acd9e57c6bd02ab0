package imagefile

import "github.com/lpcodec/lpcodec/internal/raster"

// cosK is cos(Kπ/16) with 13 fractional bits.
const (
	cos1 = 8035
	cos2 = 7568
	cos3 = 6811
	cos4 = 5793
	cos5 = 4551
	cos6 = 3135
	cos7 = 1598
)

// inverseDCT8 computes 2^14 times the orthonormal inverse DCT of in, plus
// bias. The even inputs give the symmetric half of the output and the odd
// inputs the antisymmetric half.
func inverseDCT8(out, in *[8]int32, bias int32) {
	if in[1]|in[2]|in[3]|in[4]|in[5]|in[6]|in[7] == 0 {
		v := cos4*in[0] + bias
		*out = [8]int32{v, v, v, v, v, v, v, v}
		return
	}
	sum, difference := cos4*(in[0]+in[4])+bias, cos4*(in[0]-in[4])+bias
	outer, inner := cos2*in[2]+cos6*in[6], cos6*in[2]-cos2*in[6]
	even, odd := sum+outer, cos1*in[1]+cos3*in[3]+cos5*in[5]+cos7*in[7]
	out[0], out[7] = even+odd, even-odd
	even, odd = difference+inner, cos3*in[1]-cos7*in[3]-cos1*in[5]-cos5*in[7]
	out[1], out[6] = even+odd, even-odd
	even, odd = difference-inner, cos5*in[1]-cos1*in[3]+cos7*in[5]+cos3*in[7]
	out[2], out[5] = even+odd, even-odd
	even, odd = sum-outer, cos7*in[1]-cos5*in[3]+cos3*in[5]-cos1*in[7]
	out[3], out[4] = even+odd, even-odd
}

// inverseDCT dequantises a block and writes its 8×8 samples. Four fractional
// bits are kept between the two passes.
func inverseDCT(dst []byte, stride int, block *[64]int16, quantiser *[64]int32) {
	var columns [8][8]int32
	var in, out [8]int32
	for x := range 8 {
		for y := range 8 {
			in[y] = int32(block[8*y+x]) * quantiser[8*y+x]
		}
		inverseDCT8(&columns[x], &in, 1<<9)
	}
	for y := range 8 {
		for x := range 8 {
			in[x] = columns[x][y] >> 10
		}
		inverseDCT8(&out, &in, 128<<18+1<<17)
		row := (*[8]byte)(dst[y*stride:])
		for x, v := range &out {
			row[x] = clamp8(v >> 18)
		}
	}
}

func (c *jpegComponent) block(x, y int) *[64]int16 {
	return (*[64]int16)(c.coefficients[8*y*c.stride+64*x:])
}

// transformAll turns the coefficients of a progressive file into samples.
func (c *jpegComponent) transformAll() {
	c.pix = raster.Alloc[byte](len(c.coefficients))
	inBands(ceilDiv(c.height, 8), 16, func(top, bottom int) {
		for y := top; y < bottom; y++ {
			for x := range ceilDiv(c.width, 8) {
				inverseDCT(c.pix[8*(y*c.stride+x):], c.stride, c.block(x, y), c.quantiser)
			}
		}
	})
	c.coefficients = nil
	releaseIfLarge(2 * len(c.pix))
}
