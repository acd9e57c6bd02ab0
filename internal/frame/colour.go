package frame

// The square roots of a half, a third and a sixth.
const half, third, sixth = 0.7071067811865476, 0.5773502691896258, 0.4082482904638631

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
		p[i], q[i], s[i] = (r+b+g)*third, (r-b)*half, (r+b-(g+g))*sixth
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
	y, u, v = float32(y*third), float32(u*half), float32(v*sixth)
	return y + v + u, y - (v + v), y + v - u
}
