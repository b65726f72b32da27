package org.sdlshsm.operator.split;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.config.Endpoint;

/**
 * Cuts a stream into frames, which lie back to back or each follow a sync marker or a length.
 *
 * <p>A frame is taken once its end is proved: by its FECF, or else by the {@link Grid}. Where
 * neither proves it, a {@link Resync} looks for the next frame. A frame that has wholly arrived is
 * never held back for the next.
 */
public final class FrameSplitter implements Splitter {
  private final Places places;
  private final Lookahead input;
  private final FrameCounts counts;
  private long position;

  /** Frames that end here or before are known to lie on the grid. */
  private long provedTo;

  /** What the latest bad frames have left of {@link Grid}'s doubt. */
  private int doubt;

  private int count = FrameCounts.START;
  private @Nullable Grid walk;
  private @Nullable Resync search;
  private boolean lost;

  public FrameSplitter(Framing framing) {
    this(framing, new Endpoint.BackToBack());
  }

  public FrameSplitter(Framing framing, Endpoint.Delimiter delimiter) {
    this.places = new Places(framing, delimiter);
    this.input = places.input;
    this.counts = new FrameCounts(places);
  }

  @Override
  public void feed(ByteBuffer octets, Flow flow) {
    if (lost) {
      octets.position(octets.limit());
    } else {
      input.add(octets, flow, search == null ? position : search.keepFrom());
    }
  }

  @Override
  public @Nullable Piece next() {
    Piece piece = null;
    while (piece == null && !lost && !input.isPending() && position < input.end()) {
      piece = search == null ? readFrame() : searchOn(search);
    }
    return piece;
  }

  @Override
  public boolean isLost() {
    return lost;
  }

  private @Nullable Piece readFrame() {
    int length = places.length(position);
    boolean proved = !input.isPending() && length != 0 && isProved(length);
    int own = proved && !places.format.fecf() ? counts.at(position) : FrameCounts.NONE;
    if (input.isPending()) {
      return null;
    }
    if (!proved) {
      boolean onGrid = length != 0 && isOnGrid(length);
      if (!input.isPending()) {
        Damage damage = Damage.at(places, position, length, onGrid);
        search = input.isPending() ? null : new Resync(places, damage, onGrid);
      }
      return null;
    }
    Piece piece =
        places.hasMarker(position)
            ? new Piece(position, places.frame(position, length), null)
            : Damage.at(places, position, length, true).upTo(position + length, false);
    // A receiver has no need of it: where the grid seems to break, it searches.
    doubt = places.maySearch() ? 0 : Grid.doubtAfter(doubt, places.isOurs(position));
    count = own == FrameCounts.NONE ? count : own;
    places.allowance.earn(length);
    moveTo(position + length);
    places.provedEnd = position;
    return piece;
  }

  private boolean isProved(int length) {
    if (places.prefixed && !places.framing.isPlain()) {
      // The engine checks the MAC, and there is nowhere else to look.
      return input.has(position, length);
    }
    if (places.hasFecf(position)) {
      return hasArrived(length) && places.fecfHolds(position, length);
    }
    return isOnGrid(length);
  }

  private boolean isOnGrid(int length) {
    if (position + length > provedTo && isPlainlyOnGrid(length)) {
      return true;
    }
    if (position + length > provedTo && !input.isPending() && walk().holds()) {
      provedTo = walk().end();
    }
    return position + length <= provedTo;
  }

  /** The usual case, which needs no walk: the next header continues this frame's count. */
  private boolean isPlainlyOnGrid(int length) {
    return doubt == 0
        && walk == null
        && !places.format.fecf()
        && counts.runOn(position, position + length);
  }

  /** Junk is waited for only as long as the grid would wait for it. */
  private boolean hasArrived(int length) {
    if (position + length <= input.end() || places.isOurs(position)) {
      return input.has(position, length);
    }
    return isOnGrid(length);
  }

  private Grid walk() {
    if (walk == null) {
      walk = new Grid(places, position, doubt, count);
    }
    return walk;
  }

  private @Nullable Piece searchOn(Resync running) {
    Piece piece = running.run();
    if (running.isOver()) {
      lost = running.isLost();
      search = null;
      provedTo = running.keptToTheGrid() ? provedTo : 0;
      moveTo(running.position());
    }
    return piece;
  }

  private void moveTo(long place) {
    position = place;
    walk = null;
  }
}
