package raster

// Metadata is what an image file says about its picture. Package metadata looks inside it.
type Metadata struct {
	ICC, Exif, XMP []byte
	// PNGColour holds the raw cICP, sRGB, gAMA, cHRM, mDCV and cLLI chunks of a PNG file.
	PNGColour []byte
	// IPTC holds the datasets of the Information Interchange Model, without Photoshop's wrapping.
	IPTC       []byte
	Text       []Text
	Resolution Resolution
}

// A Text is one of PNG's text chunks, or a comment. Its strings are UTF-8,
// except that a comment, whose encoding no file states, is kept as it came.
type Text struct {
	Keyword, Value              string
	Language, TranslatedKeyword string
}

// CommentKeyword is the Keyword of a comment.
const CommentKeyword = "Comment"

// A Resolution is the number of pixels to an inch, across and down. The zero value says nothing.
type Resolution struct {
	X, Y float64
	// Relative says that there is no unit, so that only the shape of a pixel is known.
	Relative bool
}

// Valid reports whether r says something, and something possible.
func (r Resolution) Valid() bool {
	const least, most = 1e-9, 1e12
	return r.X > least && r.X < most && r.Y > least && r.Y < most && (!r.Relative || r.X != r.Y)
}
