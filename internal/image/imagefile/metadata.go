package imagefile

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// setMetadata stores the first block of a kind that a file has.
func setMetadata(target *[]byte, data []byte, what string) error {
	if len(data) > MaxMetadata {
		return metadataTooLarge(what)
	}
	if len(*target) == 0 && len(data) > 0 {
		*target = slices.Clone(data)
	}
	return nil
}

func (d *decoder) setExif(data []byte) error {
	data = bytes.TrimPrefix(data, []byte(metadata.ExifPrefix))
	if len(data) > 0 && !ifd.HasMagic(data) {
		d.warn(metadata.DamagedExifWarning)
		return nil
	}
	return setMetadata(&d.Metadata.Exif, data, "Exif block")
}

// setIPTC takes datasets, bare or among Photoshop's resources.
func (d *decoder) setIPTC(data []byte) error {
	if metadata.IsWrapped(data) {
		var warnings []string
		data, warnings = metadata.UnwrapIPTC(data)
		d.warnAll(warnings)
	}
	return setMetadata(&d.Metadata.IPTC, data, "IPTC record")
}

func (d *decoder) addText(t raster.Text) error {
	if d.textSize += textSize([]raster.Text{t}); d.textSize > MaxMetadata {
		return metadataTooLarge("text")
	}
	d.Metadata.Text = append(d.Metadata.Text, t)
	return nil
}

// textSize counts some bytes for each text, so that a limit also bounds their number.
func textSize(texts []raster.Text) (size int) {
	for _, t := range texts {
		size += 64 + len(t.Keyword) + len(t.Value) + len(t.Language) + len(t.TranslatedKeyword)
	}
	return size
}

func (e *encoder) warnOfMetadata() {
	var lost []string
	check := func(name string, present bool) {
		if present && !slices.Contains(lost, name) {
			lost = append(lost, name)
		}
	}
	m := e.Metadata
	if !formats[e.format].metadata {
		check("ICC profile", len(m.ICC) > 0)
		check("Exif", len(m.Exif) > 0)
		check("XMP", len(m.XMP) > 0)
		check("IPTC", len(m.IPTC) > 0)
		check("resolution", m.Resolution.Valid())
	}
	if e.format != PNG {
		check("PNG colour chunks", len(m.ICC) == 0 && !meansSRGB(m.PNGColour))
		const most = 12
		for _, t := range m.Text {
			if t.Keyword == raster.CommentKeyword {
				check("comments", e.format != JPEG)
			} else if len(lost) < most {
				check(fmt.Sprintf("text %q", t.Keyword), true)
			} else {
				check("more text", true)
			}
		}
	}
	if len(lost) > 0 {
		e.warn("%v cannot hold this metadata, which is dropped: %s", e.format, strings.Join(lost, ", "))
	}
}

func (p *Picture) warnOfTags(tags []uint16) {
	const most = 12
	var names []string
	for _, tag := range tags[:min(len(tags), most)] {
		names = append(names, strconv.Itoa(int(tag)))
	}
	if len(tags) > most {
		names = append(names, "and others")
	}
	if len(tags) > 0 {
		p.warn("these TIFF or Exif tags are unknown or unreadable, and are dropped: %s", strings.Join(names, ", "))
	}
}
