package org.sdlshsm.hsm.cryptoki;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKZ_DATA_SPECIFIED;

import iaik.pkcs.pkcs11.wrapper.CK_ATTRIBUTE;
import iaik.pkcs.pkcs11.wrapper.CK_ECDH1_DERIVE_PARAMS;
import iaik.pkcs.pkcs11.wrapper.CK_KEY_DERIVATION_STRING_DATA;
import iaik.pkcs.pkcs11.wrapper.CK_MECHANISM;
import iaik.pkcs.pkcs11.wrapper.CK_RSA_PKCS_OAEP_PARAMS;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Converts between the seam's values and the IAIK wrapper's structures. */
final class WrapperTypes {
  private WrapperTypes() {}

  static CK_ATTRIBUTE[] attributes(Template template) {
    return template.values().entrySet().stream()
        .map(entry -> attribute(entry.getKey(), entry.getValue()))
        .toArray(CK_ATTRIBUTE[]::new);
  }

  static CK_ATTRIBUTE attribute(long type, @Nullable Object value) {
    CK_ATTRIBUTE attribute = new CK_ATTRIBUTE();
    attribute.type = type;
    if (value instanceof String text) {
      attribute.pValue = text.toCharArray();
    } else {
      attribute.pValue = value instanceof Template nested ? attributes(nested) : value;
    }
    return attribute;
  }

  static Template template(List<CK_ATTRIBUTE> attributes) {
    Template template = Template.EMPTY;
    for (CK_ATTRIBUTE attribute : attributes) {
      if (attribute.pValue != null) {
        template =
            template.with(
                attribute.type,
                attribute.pValue instanceof char[] text ? new String(text) : attribute.pValue);
      }
    }
    return template;
  }

  static CK_MECHANISM mechanism(Mechanism mechanism) {
    CK_MECHANISM converted = new CK_MECHANISM();
    converted.mechanism = mechanism.type();
    if (mechanism instanceof Mechanism.WithOctets with) {
      converted.pParameter = with.octets();
    } else if (mechanism instanceof Mechanism.WithData with) {
      CK_KEY_DERIVATION_STRING_DATA data = new CK_KEY_DERIVATION_STRING_DATA();
      data.pData = with.data();
      converted.pParameter = data;

    } else if (mechanism instanceof Mechanism.Oaep oaep) {
      CK_RSA_PKCS_OAEP_PARAMS parameters = new CK_RSA_PKCS_OAEP_PARAMS();
      parameters.hashAlg = oaep.hash();
      parameters.mgf = oaep.maskFunction();
      parameters.source = CKZ_DATA_SPECIFIED;
      converted.pParameter = parameters;
    } else if (mechanism instanceof Mechanism.Ecdh ecdh) {
      CK_ECDH1_DERIVE_PARAMS parameters = new CK_ECDH1_DERIVE_PARAMS();
      parameters.kdf = ecdh.kdf();
      parameters.pSharedData = ecdh.sharedData().length == 0 ? null : ecdh.sharedData();
      parameters.pPublicData = ecdh.point();
      converted.pParameter = parameters;
    } else if (!(mechanism instanceof Mechanism.Plain)) {
      throw new IllegalArgumentException("only direct calls take " + mechanism.getClass());
    }
    return converted;
  }

  /** A blank-padded UTF-8 field, which the wrapper hands over as one char an octet. */
  static String text(char[] field) {
    byte[] octets = new String(field).getBytes(StandardCharsets.ISO_8859_1);
    return new String(octets, StandardCharsets.UTF_8).replace('\0', ' ').stripTrailing();
  }
}
