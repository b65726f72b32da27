package org.sdlshsm.keyloader.keyfile;

import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;

/**
 * Decodes octets straight into the caller's buffer, less any byte-order marks at their start.
 * Java's own readers keep a copy that cannot be wiped.
 */
class TextReader extends Reader {
  private final ByteBuffer rest;
  private final CharsetDecoder decoder;

  TextReader(byte[] octets, Charset charset) {
    this.rest = ByteBuffer.wrap(octets);
    this.decoder = Encodings.lenient(charset);
    if (charset.newEncoder().canEncode('\ufeff')) {
      ByteBuffer mark = charset.encode("\ufeff");
      while (rest.remaining() >= mark.limit()
          && rest.slice(rest.position(), mark.limit()).equals(mark)) {
        rest.position(rest.position() + mark.limit());
      }
    }
  }

  @Override
  public int read(char[] buffer, int offset, int length) {
    if (!rest.hasRemaining()) {
      return -1;
    }
    CharBuffer text = CharBuffer.wrap(buffer, offset, length);
    decoder.decode(rest, text, true);
    if (text.position() == offset && length > 0) {
      // A pair of surrogates does not fit, and no cell that matters has one.
      decoder.decode(rest, CharBuffer.allocate(2), true);
      text.put('\ufffd');
    }
    return text.position() - offset;
  }

  @Override
  public void close() {}
}
