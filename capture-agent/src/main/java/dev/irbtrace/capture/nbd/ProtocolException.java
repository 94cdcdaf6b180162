package dev.irbtrace.capture.nbd;

import java.io.IOException;

/** A client said something after which the stream cannot be followed. It costs that client its connection. */
final class ProtocolException extends IOException {
    ProtocolException(String cause) {
        super(cause);
    }
}
