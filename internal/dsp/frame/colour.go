package frame

import "github.com/lpcodec/lpcodec/internal/dsp/exact"

// ToOpponent turns rows of red, green and blue into opponent planes, in place:
// brightness, red against blue, and green against both. The transform is
// orthonormal. A single gray row is left alone.
func ToOpponent(rows [][]float32) {
	if len(rows) == 1 {
		return
	}
	p, q, s := rows[0], rows[1][:len(rows[0])], rows[2][:len(rows[0])]
	for i, r := range p {
		g, b := q[i], s[i]
		p[i], q[i], s[i] = (r+b+g)*exact.InvSqrt3, (r-b)*exact.InvSqrt2, (r+b-(g+g))*exact.InvSqrt6
	}
}

// FromOpponent is the inverse of ToOpponent.
func FromOpponent(rows [][]float32) {
	if len(rows) == 1 {
		return
	}
	p, q, s := rows[0], rows[1][:len(rows[0])], rows[2][:len(rows[0])]
	for i := range p {
		p[i], q[i], s[i] = RGB(p[i], q[i], s[i])
	}
}

// RGB returns the colour of one pixel of the opponent planes.
func RGB(y, u, v float32) (r, g, b float32) {
	y, u, v = float32(y*exact.InvSqrt3), float32(u*exact.InvSqrt2), float32(v*exact.InvSqrt6)
	return y + v + u, y - (v + v), y + v - u
}
