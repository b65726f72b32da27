package org.sdlshsm.hsm.cryptoki;

import com.kenai.jffi.MemoryIO;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import java.util.stream.LongStream;

/** Native memory in which one thread lays out the arguments of a direct call. 64-bit Unix. */
final class CallBuffer {
  private static final int WORD = 8;

  private ByteBuffer memory = ByteBuffer.allocate(0);
  private long base;
  private int used;

  /** Starts a new call whose arguments take at most {@code octets}, structures included. */
  void reset(int octets) {
    if (memory.capacity() < octets) {
      wipe();
      memory = ByteBuffer.allocateDirect(2 * octets).order(ByteOrder.nativeOrder());
      base = MemoryIO.getInstance().getDirectBufferAddress(memory);
    }
    used = 0;
  }

  /** Returns the address of {@code length} octets. Never null: SoftHSM2 refuses that. */
  long allocate(int length) {
    Objects.checkFromIndexSize(used, length, memory.capacity());
    long address = base + used;
    used += (length + WORD - 1) & -WORD;
    return address;
  }

  /** The address of what was put first. */
  long start() {
    return base;
  }

  long put(byte[] octets) {
    return put(Span.of(octets));
  }

  long put(Span octets) {
    long address = allocate(octets.length());
    memory.put(index(address), octets.array(), octets.offset(), octets.length());
    return address;
  }

  /** Lays out an array of {@code CK_ATTRIBUTE}, after its values. */
  long put(Template template) {
    LongStream.Builder words = LongStream.builder();
    template
        .values()
        .forEach(
            (type, value) -> {
              words.add(type);
              if (value instanceof Template nested) {
                words.add(put(nested)).add(3L * WORD * nested.values().size());
              } else if (value instanceof Long number) {
                words.add(putWords(number)).add(WORD);
              } else {
                byte[] octets = octets(value);
                words.add(put(octets)).add(octets.length);
              }
            });
    return putWords(words.build().toArray());
  }

  private static byte[] octets(Object value) {
    if (value instanceof Boolean flag) {
      return new byte[] {(byte) (flag ? 1 : 0)};
    }
    return value instanceof String text ? text.getBytes(StandardCharsets.UTF_8) : (byte[]) value;
  }

  /** Lays out a structure of {@code CK_ULONG} and pointer fields. */
  long putWords(long... words) {
    long address = allocate(WORD * words.length);
    for (int i = 0; i < words.length; i++) {
      memory.putLong(index(address) + WORD * i, words[i]);
    }
    return address;
  }

  long word(long address) {
    return memory.getLong(index(address));
  }

  void get(long address, byte[] to, int offset, int length) {
    memory.get(index(address), to, offset, length);
  }

  void wipe() {
    memory.put(0, new byte[memory.capacity()]);
  }

  private int index(long address) {
    return (int) (address - base);
  }
}
