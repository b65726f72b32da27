package org.sdlshsm.yamcs;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.function.Supplier;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Header;
import org.sdlshsm.frame.Headers;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.SaParameters;
import org.yamcs.http.BadRequestException;
import org.yamcs.http.ServiceUnavailableException;
import org.yamcs.security.sdls.SdlsSecurityAssociation;

/** What both directions share: an SA's sizes, and what Yamcs's HTTP API may do to it. */
abstract sealed class Association implements SdlsSecurityAssociation
    permits SendingAssociation, ReceivingAssociation {
  final Instance instance;

  /** The link's name in Yamcs. */
  final String link;

  final StationLink station;
  final int spi;
  final SaParameters parameters;

  Association(Instance instance, String link, StationLink station, int spi) {
    this.instance = instance;
    this.link = link;
    this.station = station;
    this.spi = spi;
    this.parameters = station.association(spi).parameters();
    if (parameters.worksInBlocks() && station.definition().format().frameLength() == 0) {
      throw new RefusedException(
          "aes-cbc changes the length of a variable-length frame, which Yamcs cannot allow; use"
              + " another algorithm");
    }
  }

  /** How far the SA's next counter lies above what Yamcs calls its sequence number. */
  abstract BigInteger lead();

  /** Reads the header, which must end where Yamcs has put the Security Header. */
  final Header header(byte[] frame, int securityHeader) throws BadFrame {
    Header header = Headers.read(station.definition().format(), frame, 0, frame.length);
    if (header.length() != securityHeader) {
      throw BadFrame.malformed(
          "Yamcs has its Security Header at octet "
              + securityHeader
              + ", and the station at "
              + header.length()
              + "; make the two links' headers agree");
    }
    return header;
  }

  /** Whether the engine's data field lies where Yamcs, going by this SA's sizes, takes it to. */
  final boolean fits(Result result, int securityHeader) {
    return result.dataOffset() == securityHeader + getHeaderSize()
        && result.dataOffset() + result.dataLength() + getTrailerSize() == result.frame().length;
  }

  @Override
  public final int getHeaderSize() {
    return parameters.headerLength();
  }

  @Override
  public final int getTrailerSize() {
    return parameters.macLength();
  }

  @Override
  public final String getAlgorithm() {
    return parameters.algorithm().toString();
  }

  /** Only fills out Yamcs's mask, which is not used: the engine builds the SA's from each frame. */
  @Override
  public final byte[] securityHdrAuthMask() {
    return new byte[getHeaderSize()];
  }

  @Override
  public final int getKeyLenBits() {
    return answer(() -> Byte.SIZE * station.keyLength(spi));
  }

  @Override
  public final byte[] getSeqNum() {
    BigInteger next = answer(() -> station.association(spi).next());
    return Counters.octets(next.subtract(lead()).max(BigInteger.ZERO), parameters.counterLength());
  }

  @Override
  public final void setSeqNum(byte[] value) {
    answer(() -> station.advance(spi, new BigInteger(1, value).add(lead())));
  }

  @Override
  public final void setSecretKey(byte[] key) {
    Arrays.fill(key, (byte) 0);
    throw new BadRequestException(
        "SA "
            + spi
            + " keeps its key in a token, and takes none from Yamcs; load the key with keyloader,"
            + " name it in the station file, and run 'sdls sa sync --link "
            + station.definition().name()
            + "'");
  }

  @Override
  public final void skipVerifyingNextSeqNum() {
    throw new BadRequestException(
        "SA "
            + spi
            + " checks every frame for replay; to resynchronise, move its sequence number forward");
  }

  /** Yamcs answers any other exception with a 500 and a stack trace. */
  private static <T> T answer(Supplier<T> request) {
    try {
      return request.get();
    } catch (RefusedException e) {
      throw new BadRequestException(e.getMessage());
    } catch (StoreException | TokenException e) {
      throw new ServiceUnavailableException(e.getMessage());
    }
  }
}
