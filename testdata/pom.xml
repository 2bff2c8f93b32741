<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
    <modelVersion>4.0.0</modelVersion>
    <groupId>org.example</groupId>
    <artifactId>lantern</artifactId>
    <version>2.0.3</version> <!-- keep in step with the docs -->

    <dependencies>
        <dependency>
            <groupId>org.example</groupId>
            <artifactId>wick</artifactId>
            <version>1.4</version>
        </dependency>
    </dependencies>
</project>
