package jpegfile

import "github.com/lpcodec/lpcodec/internal/image/ycc"

// inverseDCT8 computes 2^13·√8 times the orthonormal inverse DCT of in, plus
// bias. The even inputs give the symmetric half of the output and the odd
// inputs the antisymmetric half.
//
// The factors are 2^13·√2·cos(kπ/16). They differ in the last digit as those
// of libjpeg's factorised transform do, so that the samples equal a viewer's.
func inverseDCT8(out, in *[8]int32, bias int32) {
	if in[1]|in[2]|in[3]|in[4]|in[5]|in[6]|in[7] == 0 {
		v := in[0]<<13 + bias
		*out = [8]int32{v, v, v, v, v, v, v, v}
		return
	}
	sum, difference := (in[0]+in[4])<<13+bias, (in[0]-in[4])<<13+bias
	outer, inner := 10703*in[2]+4433*in[6], 4433*in[2]-10704*in[6]
	even, odd := sum+outer, 11363*in[1]+9633*in[3]+6437*in[5]+2260*in[7]
	out[0], out[7] = even+odd, even-odd
	even, odd = difference+inner, 9633*in[1]-2259*in[3]-11362*in[5]-6436*in[7]
	out[1], out[6] = even+odd, even-odd
	even, odd = difference-inner, 6437*in[1]-11362*in[3]+2261*in[5]+9633*in[7]
	out[2], out[5] = even+odd, even-odd
	even, odd = sum-outer, 2260*in[1]-6436*in[3]+9633*in[5]-11363*in[7]
	out[3], out[4] = even+odd, even-odd
}

// inverseDCT dequantises a block and writes its 8×8 samples. Two fractional
// bits are kept between the two passes.
func inverseDCT(dst []byte, stride int, block *Block, quantiser *[64]int32) {
	var columns [8][8]int32
	var in, out [8]int32
	for x := range 8 {
		for y := range 8 {
			in[y] = int32(block[8*y+x]) * quantiser[8*y+x]
		}
		inverseDCT8(&columns[x], &in, 1<<10)
	}
	for y := range 8 {
		for x := range 8 {
			in[x] = columns[x][y] >> 11
		}
		inverseDCT8(&out, &in, 128<<18+1<<17)
		row := (*[8]byte)(dst[y*stride:])
		for x, v := range &out {
			row[x] = ycc.Clamp(v >> 18)
		}
	}
}
