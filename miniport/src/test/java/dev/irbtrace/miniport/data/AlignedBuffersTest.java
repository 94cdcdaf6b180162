package dev.irbtrace.miniport.data;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AlignedBuffersTest {
    @ParameterizedTest
    @CsvSource({"1, 512", "4096, 4096", "5000, 4096", "1048576, 65536"})
    void startsOnTheBoundaryAndHasExactlyTheCapacity(int capacityBytes, int alignmentBytes) {
        ByteBuffer buffer = AlignedBuffers.allocate(capacityBytes, alignmentBytes);

        assertThat(buffer.alignmentOffset(0, alignmentBytes)).isZero();
        assertThat(buffer.capacity()).isEqualTo(capacityBytes);
    }

    @Test
    void everyTransferBufferStartsOnAPage() {
        TransferBuffers buffers = new TransferBuffers();

        for (int lengthBytes = 512; lengthBytes <= 1 << 20; lengthBytes *= 2) {
            assertThat(buffers.take(lengthBytes).alignmentOffset(0, 4096)).isZero();
        }
    }
}
