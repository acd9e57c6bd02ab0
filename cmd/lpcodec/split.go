package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
)

func newSplitCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "split [flags] IN DIR",
		Short: "Write each packet of an .lpc file to a file of its own",
		Long: `Write each packet of a file from 'lpcodec encode --packets' to DIR, which is
made if need be. The packets of photo.lpc are named photo-00.lpc and so on.

Any of them, joined in any order, decode with 'lpcodec decode --partial'.`,
		Example: `  lpcodec encode --packets 16 --size 40k photo.jpg photo.lpc
  lpcodec split photo.lpc packets
  cat packets/photo-0*.lpc | lpcodec decode --partial - received.png`,
		Args: cobra.ExactArgs(2),
		RunE: func(_ *cobra.Command, args []string) error {
			if args[1] == standardStream {
				return usagef("give the name of a file, or -, and then of a folder")
			}
			packets, err := a.readPackets(args[0])
			if err != nil {
				return inputError(args[0], err)
			}
			return a.writePackets(packets, packetNames(args[0], args[1], len(packets)))
		},
	}
}

func (a *app) readPackets(name string) (packets [][]byte, err error) {
	err = a.readFile(name, func(r io.Reader) error {
		data, err := readAtMost(r, maxPacketBytes)
		if err == nil {
			packets, err = lpcodec.Split(data)
		}
		return err
	})
	switch {
	case errors.Is(err, lpcodec.FormatError(codec.ErrNotPackets)):
		err = fmt.Errorf("%w; 'lpcodec encode --packets N' makes one that is", err)
	case errors.Is(err, lpcodec.FormatError(bitstream.ErrForeign)):
		err = withEncodeHint(name, err)
	}
	return packets, err
}

// maxPacketBytes is the most that the library reads as packets.
const maxPacketBytes = 1 << 30

// packetNames pads the numbers, so that the names sort in order.
func packetNames(in, dir string, count int) (names []string) {
	stem := strings.TrimSuffix(filepath.Base(in), filepath.Ext(in))
	if in == standardStream || stem == "" {
		stem = "packet"
	}
	for i := range count {
		names = append(names, filepath.Join(dir, fmt.Sprintf("%s-%0*d%s", stem, len(strconv.Itoa(count-1)), i, codedExtension)))
	}
	return names
}

// writePackets writes nothing if any name is taken, and takes its new files back if it fails.
func (a *app) writePackets(packets [][]byte, names []string) error {
	dir := filepath.Dir(names[0])
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return outputError{dir, err}
	}
	var fresh []string
	for _, name := range names {
		if err := a.checkOutput(name); err != nil {
			return err
		}
		if _, err := os.Lstat(name); err != nil {
			fresh = append(fresh, name)
		}
	}
	smallest, largest := len(packets[0]), 0
	for i, p := range packets {
		err := a.writeFile(names[i], func(w io.Writer) error {
			_, err := w.Write(p)
			return err
		})
		if err != nil {
			for _, name := range fresh {
				if slices.Contains(names[:i], name) {
					_ = os.Remove(name) // the first error is the one to report
				}
			}
			return err
		}
		smallest, largest = min(smallest, len(p)), max(largest, len(p))
	}
	a.notef("%s: %d packets of %d to %d bytes", dir, len(packets), smallest, largest)
	return nil
}
