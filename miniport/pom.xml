<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.irbtrace</groupId>
    <artifactId>irbtrace</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>irbtrace-miniport</artifactId>
  <description>The Miniport interface, the port driver, and emulated and passthrough miniports</description>

  <dependencies>
    <dependency>
      <groupId>dev.irbtrace</groupId>
      <artifactId>irbtrace-schema</artifactId>
    </dependency>
    <dependency>
      <groupId>org.snakeyaml</groupId>
      <artifactId>snakeyaml-engine</artifactId>
    </dependency>
    <dependency>
      <groupId>net.java.dev.jna</groupId>
      <artifactId>jna</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.irbtrace</groupId>
      <artifactId>irbtrace-schema</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <!-- The contract suite, for people who write a miniport of their own. -->
        <artifactId>maven-jar-plugin</artifactId>
        <executions>
          <execution>
            <goals>
              <goal>test-jar</goal>
            </goals>
            <configuration>
              <!-- Maven resolves this jar even when the launcher's build skips the tests. -->
              <skip>false</skip>
              <includes>
                <include>dev/irbtrace/miniport/contract/**</include>
              </includes>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
